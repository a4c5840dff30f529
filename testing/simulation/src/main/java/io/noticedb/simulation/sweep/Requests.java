package io.noticedb.simulation.sweep;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Scan;
import io.noticedb.api.Text;
import java.time.Duration;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/** Makes up reads and writes. The data grows and shrinks in phases, so pages split and merge. */
final class Requests {
  private static final int KEYS = 160;
  private static final int GROWING_TRANSACTIONS = 70;
  private static final int SHRINKING_TRANSACTIONS = 40;

  /** Every so many keys, one holds a number. */
  private static final int KEYS_PER_COUNTER = 16;

  private static final int LONGEST_LIFE_MILLIS = 30;

  /** Larger than a page, and than a block of the disk. */
  private static final int LARGE_VALUE_BYTES = 700;

  private final Model model;
  private final RandomGenerator random;
  private int transactions;

  Requests(Model model, RandomGenerator random) {
    this.model = model;
    this.random = random;
  }

  Query query() {
    int first = random.nextInt(KEYS);
    if (random.nextInt(3) == 0) {
      return random.nextBoolean()
          ? new Query.Get(key(first))
          : new Query.GetAll(random.ints(6, 0, KEYS).mapToObj(Requests::key).toList());
    }
    Scan scan = Scan.of(KeyRange.of(key(first), key(first + random.nextInt(1, 24))));
    scan = random.nextBoolean() ? scan : scan.reverse();
    return new Query.Range(random.nextBoolean() ? scan : scan.limit(random.nextInt(1, 8)));
  }

  /** Reads a few of the keys that have a time to live, whether it has run out or not. */
  Query queryOfExpiring() {
    return new Query.GetAll(
        model.latest().entries().stream()
            .filter(entry -> entry.expiresAtMillis() != Entry.NEVER && random.nextInt(3) == 0)
            .map(Entry::key)
            .toList());
  }

  /** Deletes and puts, which no state of the store refuses. */
  Commit plainCommit() {
    int phase = transactions++ % (GROWING_TRANSACTIONS + SHRINKING_TRANSACTIONS);
    boolean growing = phase < GROWING_TRANSACTIONS;
    Commit commit = Commit.of();
    int deletes = growing ? random.nextInt(2) : random.nextInt(4, 24);
    int first = random.nextInt(KEYS);
    if (random.nextInt(3) == 0) {
      commit.write(new Mutation.DeleteRange(KeyRange.of(key(first), key(first + deletes))));
    } else {
      for (int i = 0; i < deletes; i++) {
        commit.delete(key((first + i) % KEYS));
      }
    }
    for (int puts = growing ? random.nextInt(2, 8) : 1; puts > 0; puts--) {
      commit.write(put(random.nextInt(KEYS), Duration.ZERO));
    }
    return commit;
  }

  /** A commit that may also have adds, keys that expire, conditions and an id. */
  Commit anyCommit() {
    Commit commit = plainCommit();
    // While the clock is set back, the model cannot tell what the expiry time would be.
    while (random.nextInt(5) < 2 && !model.clock.isSetBack()) {
      Duration life = Duration.ofMillis(random.nextInt(1, LONGEST_LIFE_MILLIS));
      commit.write(put(random.nextBoolean() ? busyKey() : random.nextInt(KEYS), life));
    }
    while (random.nextInt(4) == 0) {
      commit.add(key(busyKey()), random.nextInt(-99, 100));
    }
    while (random.nextInt(5) == 0) {
      commit.require(condition(key(busyKey())));
    }
    if (random.nextInt(8) == 0) { // After the others, so that it may take them back.
      int first = busyKey();
      commit.write(new Mutation.DeleteRange(KeyRange.of(key(first), key(first + 2))));
      commit.write(put(first + 1, Duration.ZERO));
    }
    return random.nextInt(3) == 0 ? commit.withId(Text.encode("id" + random.nextLong())) : commit;
  }

  /** Mostly holds, unless the key has expired or a commit of the same group comes between. */
  private Condition condition(byte[] key) {
    Entry entry = model.latest().get(key);
    return switch (random.nextInt(7)) {
      case 0 -> new Condition.Exists(key, entry == null);
      case 1, 2 -> new Condition.Exists(key, entry != null);
      case 3, 4 -> Condition.hasVersion(key, entry == null ? 0 : entry.version());
      default -> entry == null ? Condition.absent(key) : Condition.hasValue(key, entry.value());
    };
  }

  /** Mostly a counter, so that adds, conditions and expiries meet. */
  private int busyKey() {
    int number = random.nextInt(KEYS);
    return random.nextInt(4) == 0 ? number : number - number % KEYS_PER_COUNTER;
  }

  private Mutation put(int number, Duration life) {
    if (number % KEYS_PER_COUNTER == 0) {
      return new Mutation.Put(key(number), Text.encode("" + random.nextInt()), life);
    }
    byte[] value = new byte[random.nextInt(60) == 0 ? LARGE_VALUE_BYTES : random.nextInt(40)];
    random.nextBytes(value);
    if (value.length == LARGE_VALUE_BYTES && value[0] < 0) {
      Arrays.fill(value, Long.BYTES, value.length, (byte) 0); // So that its page is compressed.
    }
    return new Mutation.Put(key(number), value, life);
  }

  private static byte[] key(int number) {
    return Text.encode("k" + (1000 + number));
  }
}
