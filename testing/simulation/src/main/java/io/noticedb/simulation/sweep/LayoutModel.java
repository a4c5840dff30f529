package io.noticedb.simulation.sweep;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What a store whose layout changes must show, now and in the past, and the callers who check that.
 */
final class LayoutModel {
  static final int KEYS = 120;
  private static final int MOST_READERS = 2;

  private record Value(String text, long expiresAtMillis) {}

  private record Moment(long version, long millis, NavigableMap<String, Value> keys) {}

  private record Reader(Transaction transaction, Moment moment) {}

  /** The store's time, which only the trial moves. */
  long millis = 1_000_000;

  private final RandomGenerator random;
  private final Tally tally;
  private final List<Moment> past = new ArrayList<>();
  private final List<Reader> readers = new ArrayList<>();
  private NavigableMap<String, Value> keys = new TreeMap<>();

  /** A commit that the TC's crash cut short, and the keys once it is applied. */
  private @Nullable Commit inDoubt;

  private NavigableMap<String, Value> afterDoubt = keys;

  LayoutModel(RandomGenerator random, Tally tally) {
    this.random = random;
    this.tally = tally;
  }

  static String key(int number) {
    return "k%03d".formatted(number);
  }

  static KeyRange range(int first, int end) {
    return KeyRange.of(key(first).getBytes(UTF_8), key(end).getBytes(UTF_8));
  }

  /**
   * Commits a few writes to any keys. {@code survived} says afterwards whether the TC still runs.
   */
  void write(Store store, BooleanSupplier survived) {
    NavigableMap<String, Value> next = new TreeMap<>(keys);
    Commit commit = Commit.of().withId(Long.toString(random.nextLong()).getBytes(UTF_8));
    for (int left = 1 + random.nextInt(4); left > 0; left--) {
      int number = random.nextInt(KEYS);
      int kind = random.nextInt(60);
      if (kind == 0) {
        int end = number + 1 + random.nextInt(20);
        commit.write(new Mutation.DeleteRange(range(number, end)));
        next.subMap(key(number), key(end)).clear();
      } else if (kind < 8) {
        commit.delete(key(number).getBytes(UTF_8));
        next.remove(key(number));
      } else {
        long lifeMillis = kind < 16 ? 1 + random.nextInt(300) : 0;
        String text = Long.toString(random.nextLong());
        commit.write(
            new Mutation.Put(
                key(number).getBytes(UTF_8), text.getBytes(UTF_8), Duration.ofMillis(lifeMillis)));
        next.put(
            key(number), new Value(text, lifeMillis == 0 ? Long.MAX_VALUE : millis + lifeMillis));
      }
    }
    inDoubt = commit;
    afterDoubt = next;
    finishWrite(store, survived);
  }

  /** Repeats a commit that a crash has cut short, if there is one. No time may have passed. */
  void finishWrite(Store store, BooleanSupplier survived) {
    if (inDoubt != null) {
      long version = store.commit(inDoubt);
      if (survived.getAsBoolean()) {
        inDoubt = null;
        keys = afterDoubt;
        past.add(new Moment(version, millis, keys));
      }
    }
  }

  boolean isInDoubt() {
    return inDoubt != null;
  }

  void giveUp(KeyRange range) {
    keys = new TreeMap<>(keys);
    keys.keySet().removeIf(key -> range.contains(key.getBytes(UTF_8)));
  }

  /** A rebuild gives up the history, and with it the readers that had moved there. */
  void forgetPast() {
    past.clear();
    readers.forEach(reader -> reader.transaction.close());
    readers.clear();
  }

  void endReaders() {
    readers.clear();
  }

  void beginReader(Store store) {
    if (readers.size() == MOST_READERS) {
      readers.remove(random.nextInt(MOST_READERS)).transaction.close();
    }
    readers.add(new Reader(store.beginReadOnly(), new Moment(0, millis, keys)));
  }

  /** Checks a range now, in each open reader and, {@code withHistory}, in the past. */
  void check(Store store, KeyRange range, boolean withHistory) {
    try (Transaction now = store.beginReadOnly()) {
      check(now, new Moment(0, millis, keys), range, "now");
    }
    for (Reader reader : readers) {
      check(reader.transaction, reader.moment, range, "in a long reader");
      tally.add("reads.long", 1);
    }
    if (withHistory && !past.isEmpty()) {
      Moment then = past.get(random.nextInt(past.size()));
      try (Transaction transaction = store.beginAt(then.version)) {
        check(transaction, then, range, "at version " + then.version);
        tally.add("reads.past", 1);
      }
    }
  }

  private void check(Transaction reader, Moment moment, KeyRange range, String when) {
    Map<String, String> expected = new TreeMap<>();
    moment.keys.forEach(
        (key, value) -> {
          if (value.expiresAtMillis > moment.millis && range.contains(key.getBytes(UTF_8))) {
            expected.put(key, value.text);
          }
        });
    Map<String, String> found = new TreeMap<>();
    Scan scan = random.nextBoolean() ? Scan.of(range) : Scan.of(range).reverse();
    reader.scan(scan).toList().forEach(entry -> found.put(entry.keyText(), entry.valueText()));
    String key = key(random.nextInt(KEYS));
    if (!found.equals(expected)) {
      throw new AssertionError("%s %s has %s, not %s".formatted(range, when, found, expected));
    } else if (range.contains(key.getBytes(UTF_8))
        && !Objects.equals(reader.get(key), expected.get(key))) {
      throw new AssertionError("%s %s is not %s".formatted(key, when, expected.get(key)));
    }
  }
}
