package io.noticedb.it.contract;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.texts;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.it.harness.Fixtures;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Order, bounds and limits. */
interface ScanContract extends StoreUnderTest {
  @ParameterizedTest
  @CsvSource({"61ff,3", "ffff,3", "'',10"})
  default void aPrefixScansTheSameBothWays(String prefix, int matches) {
    Map<byte[], byte[]> records = new TreeMap<>(Keys.ORDER);
    Stream.of("", "61", "61ff", "61ff00", "61ffff", "62", "ff", "ffff", "ffff00", "ffffff")
        .forEach(key -> records.put(HexFormat.of().parseHex(key), bytes(key)));
    Fixtures.load(store(), records, 3);

    KeyRange range = KeyRange.prefix(HexFormat.of().parseHex(prefix));
    assertThat(store().scan(Scan.of(range)).toList()).hasSize(matches);
    Fixtures.assertHolds(store(), range, records);
  }

  @Test
  default void deletedKeysNeitherShowNorUseUpTheLimit() {
    IntStream.rangeClosed(1, 5).forEach(i -> store().put(bytes("k" + i), bytes(i)));
    Scan firstTwo = Scan.prefix(bytes("k")).limit(2);
    store().delete(bytes("k1"));
    try (Transaction tx = store().begin()) {
      tx.delete(bytes("k2"));
      assertThat(texts(tx.scan(firstTwo))).containsExactly("k3=3", "k4=4");
      tx.commit();
    }
    assertThat(texts(store().scan(firstTwo.keysOnly()))).containsExactly("k3=", "k4=");
  }

  @Test
  default void aBufferGetsTheSameEntriesAndIsTheCallersOwn() {
    IntStream.range(0, 300).forEach(i -> store().put(bytes("k" + i), new byte[i * 7 % 100]));
    List<Entry> expected = store().scan(Scan.all()).toList();

    EntryBuffer buffer = new EntryBuffer();
    try (Cursor cursor = store().scan(Scan.all())) {
      for (Entry entry : expected) {
        assertThat(entry.version() % 3 != 0 || cursor.hasNext()).isTrue();
        assertThat(cursor.next(buffer) ? buffer.toEntry() : null).isEqualTo(entry);
        Arrays.fill(buffer.keyArray(), (byte) 1);
        Arrays.fill(buffer.valueArray(), (byte) 1);
      }
      assertThat(cursor.next(buffer)).isFalse();
    }
    assertThat(store().scan(Scan.all()).toList()).isEqualTo(expected);
  }

  @Test
  default void aScanKeepsTheSnapshotThatItOpenedOn() {
    store().put(bytes("a"), bytes(1));
    Cursor cursor = store().scan(Scan.all());
    store().delete(bytes("a"));
    store().put(bytes("b"), bytes(2));
    assertThat(texts(cursor)).containsExactly("a=1");
  }

  @Test
  default void awkwardKeysSortAsInASortedMap() {
    Random random = new Random(5);
    Map<byte[], byte[]> records = new TreeMap<>(Keys.ORDER);
    for (int i = 0; i < 2000; i++) {
      records.put(awkwardKey(random), bytes(i));
    }
    Fixtures.load(store(), records, 100);

    Fixtures.assertHolds(store(), KeyRange.all(), records);
    Fixtures.assertHolds(store(), KeyRange.of(bytes(""), bytes("")), Map.of());
    for (int i = 0; i < 20; i++) {
      Fixtures.assertHolds(store(), KeyRange.of(awkwardKey(random), awkwardKey(random)), records);
    }
  }

  /** A long run of one byte, or none, then a few of 0x00, 0x01 and 0xff. */
  private static byte[] awkwardKey(Random random) {
    int shared = 300 * random.nextInt(3);
    byte[] key = new byte[shared + random.nextInt(8)];
    Arrays.fill(key, (byte) -random.nextInt(2));
    for (int i = shared; i < key.length; i++) {
      key[i] = (byte) (random.nextInt(3) - 1);
    }
    return key;
  }
}
