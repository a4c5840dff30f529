package io.noticedb.dc.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Keys;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PlaceTest {
  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2})
  void sharedBoundsReadAndCompareAsPlainOnesDo(long seed) {
    Random random = new Random(seed);
    TreeMap<byte[], Place> places = new TreeMap<>(Keys.ORDER);
    places.put(new byte[0], Place.whole(1, 0));
    for (int id = 2; id < 200; id++) {
      byte[] separator = key(random);
      if (!places.containsKey(separator)) {
        Map.Entry<byte[], Place> old = places.floorEntry(separator);
        Place added = old.getValue().upperHalf(separator, id);
        places.put(old.getKey(), old.getValue().upTo(added));
        places.put(separator, added);
      }
    }

    places.forEach(
        (low, place) -> {
          byte[] high = places.higherKey(low);
          assertThat(place.low()).isEqualTo(low);
          assertThat(place.high()).isEqualTo(high);
          for (byte[] key : places.keySet()) {
            int order = high == null ? 1 : Keys.ORDER.compare(high, key);
            assertThat(place.endsBefore(key, false)).isEqualTo(order <= 0);
            assertThat(place.endsBefore(key, true)).isEqualTo(order < 0);
          }
        });
    List<Runnable> counts = new ArrayList<>();
    long[] bytes = {0};
    for (Place place : places.values()) {
      if (place.lowPrefix() != null) {
        counts.add(() -> bytes[0] += place.lowPrefix().addUser(1));
        counts.add(() -> bytes[0] += place.lowPrefix().addUser(-1));
      }
    }
    Collections.shuffle(counts, random);
    counts.forEach(Runnable::run);
    assertThat(bytes).as("the heap counted, whatever the order").containsExactly(0);
  }

  @Test
  void aCheckpointStoresALongStartOnce() {
    byte[] first = new byte[300];
    byte[] second = Arrays.copyOf(first, 258);
    second[257] = 7;
    ByteBuffer bytes = ByteBuffer.allocate(1_000);
    BoundCodec writer = BoundCodec.sharing();
    Stream.of(first, null, second).forEach(bound -> writer.encode(bound, bytes));

    assertThat(HexFormat.of().formatHex(bytes.array(), 0, bytes.position()))
        .isEqualTo("012c" + "00".repeat(300) + "ffff" + "fffe" + "0101" + "0001" + "07");
    BoundCodec reader = BoundCodec.sharing();
    bytes.flip();
    Stream.of(first, null, second)
        .forEach(bound -> assertThat(reader.decode(bytes)).isEqualTo(bound));
    assertThatThrownBy(() -> BoundCodec.WHOLE.decode(bytes.position(304)))
        .isInstanceOf(MalformedPayload.class);
  }

  /** Keys that end, and differ, on and around the edges of blocks. */
  private static byte[] key(Random random) {
    byte[] key = new byte[1_100];
    key[nearEdge(random)] = (byte) (random.nextInt(3) * 100);
    key[nearEdge(random)] = (byte) (random.nextInt(3) * 100);
    return Arrays.copyOf(key, nearEdge(random));
  }

  private static int nearEdge(Random random) {
    return 256 * random.nextInt(1, 5) + random.nextInt(-2, 3);
  }
}
