package io.noticedb.it.release;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import java.time.Duration;
import java.util.List;
import java.util.Random;

/** The data that one build stores and the other must read. */
final class Records {
  private static final int KEYS = 2_000;

  private Records() {}

  /** Makes each kind of write, over many pages. A later round changes some keys of an earlier. */
  static void write(Store store, int round) {
    Random random = new Random(round);
    for (int batch = 0; batch < 10; batch++) {
      Commit commit = Commit.of();
      for (int i = 0; i < KEYS / 10; i++) {
        byte[] value = new byte[random.nextInt(i == 0 ? 200_000 : 300)];
        random.nextBytes(value);
        commit.put(bytes("key/" + random.nextInt(2 * KEYS)), value);
      }
      store.commit(commit.delete(bytes("key/" + random.nextInt(2 * KEYS))));
    }
    store.deleteRange(KeyRange.prefix("key/2" + round));
    store.put("lease/" + round, "held", Duration.ofDays(1));
    addOnce(store, round);
  }

  /** Repeats the last commit of a round, which has an id, and returns its version. */
  static long addOnce(Store store, int round) {
    return store.commit(Commit.of().add(bytes("rounds"), 1).withId(bytes("round " + round)));
  }

  /** Every record, with its version and expiry time. */
  static List<Entry> read(Store store) {
    List<Entry> entries = store.scan(Scan.all()).toList();
    assertThat(entries).hasSizeGreaterThan(KEYS / 2);
    return entries;
  }

  /** Names the first difference alone, since the whole lists would fill megabytes. */
  static void assertHolds(Store store, List<Entry> expected) {
    List<Entry> found = read(store);
    for (int i = 0; i < Math.min(found.size(), expected.size()); i++) {
      assertThat(found.get(i)).isEqualTo(expected.get(i));
    }
    assertThat(found.size()).as("records").isEqualTo(expected.size());
  }
}
