package io.noticedb.recovery.format;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PayloadTest {
  private static final byte TYPE = 1;

  private final PayloadBuilder builder = new PayloadBuilder();

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2, 3})
  void fieldsReadTheSameFromThePiecesAndFromALog(long seed) {
    Random random = new Random(seed);
    builder.put(new byte[100_000]).clear();
    List<Consumer<Payload>> reads = new ArrayList<>();
    while (builder.length() < 1 << 20) {
      long number = random.nextLong();
      byte[] bytes = new byte[random.nextInt(1 << random.nextInt(18))];
      random.nextBytes(bytes);
      builder
          .put((byte) number)
          .putShort((short) number)
          .putInt((int) number)
          .put(bytes)
          .putLong(number);
      reads.add(
          payload -> {
            assertThat(payload.peek()).isEqualTo(payload.get()).isEqualTo((byte) number);
            assertThat(payload.getShort()).isEqualTo((short) number);
            assertThat(payload.getInt()).isEqualTo((int) number);
            assertThat(payload.take(bytes.length, bytes.length)).isEqualTo(bytes);
            assertThat(payload.getLong()).isEqualTo(number);
          });
    }
    List<Integer> lengths = new ArrayList<>();
    Consumer<Payload> readAll =
        payload -> {
          lengths.add(payload.remaining());
          reads.forEach(read -> read.accept(payload));
          assertThatThrownBy(payload::get).isInstanceOf(BufferUnderflowException.class);
        };

    readAll.accept(Payload.of(builder.pieces()));
    try (DataDirectory home = DataDirectory.claim(new MemoryDirectory(), Component.TC);
        SegmentedLog log = SegmentedLog.open(home, 1 << 30, SegmentedLog.OLDEST, frame -> {})) {
      log.appendFrame(TYPE, builder.pieces());
      log.readFrames(0, log.end(), frame -> readAll.accept(frame.reader().get()));
    }
    assertThat(lengths).containsExactly(builder.length(), builder.length());
  }

  @Test
  void aLargeValueIsNotCopied() {
    byte[] value = new byte[1 << 20];

    builder.put(value);
    value[0] = 7;

    assertThat(Payload.of(builder.pieces()).get()).isEqualTo((byte) 7);
  }

  @Test
  void aLengthPastTheEndIsMalformed() {
    Payload payload = Payload.of(List.of(ByteBuffer.allocate(3), ByteBuffer.allocate(4)));

    assertThatThrownBy(() -> payload.take(8, 100)).isInstanceOf(MalformedPayload.class);
  }
}
