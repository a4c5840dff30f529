package io.noticedb.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reads;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Shorthand that most tests want. */
public final class Fixtures {
  /** How long to wait for what must happen. It only keeps a broken test from hanging. */
  public static final Duration PATIENCE = Duration.ofMinutes(2);

  private Fixtures() {}

  public static byte[] bytes(Object text) {
    return text.toString().getBytes(UTF_8);
  }

  /** Each file's time and content, to show that a command has changed nothing. */
  public static Map<Path, String> filesUnder(Path folder) throws IOException {
    Map<Path, String> files = new TreeMap<>();
    try (Stream<Path> paths = Files.walk(folder)) {
      for (Path file : paths.filter(Files::isRegularFile).toList()) {
        files.put(
            file,
            Files.getLastModifiedTime(file) + " " + Arrays.hashCode(Files.readAllBytes(file)));
      }
    }
    return files;
  }

  public static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, UTF_8);
  }

  /** The cursor's entries, each as {@code key=value}. */
  public static List<String> texts(Cursor cursor) {
    return cursor.toList().stream().map(e -> text(e.key()) + "=" + text(e.value())).toList();
  }

  /** Asserts that the call fails for this reason, and returns the message. */
  public static String assertFails(Reason reason, Runnable call) {
    NoticeDbException failure = catchThrowableOfType(NoticeDbException.class, call::run);
    assertThat(failure).as("the expected " + reason).isNotNull();
    assertThat(failure.reason()).as(failure.getMessage()).isEqualTo(reason);
    return failure.getMessage();
  }

  /** Writes the records in the order given, a few to a transaction. */
  public static void load(Store store, Map<byte[], byte[]> records, int perTransaction) {
    List<Map.Entry<byte[], byte[]>> all = List.copyOf(records.entrySet());
    for (int i = 0; i < all.size(); i += perTransaction) {
      var some = all.subList(i, Math.min(all.size(), i + perTransaction));
      store.run(tx -> some.forEach(record -> tx.put(record.getKey(), record.getValue())));
    }
  }

  /** Asserts that scans in both directions return these records and no others. */
  public static void assertHolds(Reads store, KeyRange range, Map<byte[], byte[]> records) {
    NavigableMap<byte[], byte[]> sorted = new TreeMap<>(Keys.ORDER);
    sorted.putAll(records);
    sorted.keySet().removeIf(key -> !range.contains(key));
    assertYields(store.scan(Scan.of(range)), sorted);
    assertYields(store.scan(Scan.of(range).reverse()), sorted.descendingMap());
  }

  private static void assertYields(Cursor cursor, Map<byte[], byte[]> expected) {
    try (cursor) {
      expected.forEach(
          (key, value) -> {
            assertThat(cursor.hasNext()).as("a record for %s", Keys.describe(key)).isTrue();
            Entry entry = cursor.next();
            assertThat(entry).isEqualTo(new Entry(key, value, entry.version()));
          });
      assertThat(cursor.hasNext()).as("a record too many").isFalse();
    }
  }
}
