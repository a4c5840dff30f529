package io.noticedb.simulation.sweep;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.noticedb.api.Change;
import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.Keys;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Text;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What a store holds after some commit, expired entries included. Immutable. */
final class State {
  static final State EMPTY = new State(new TreeMap<>(Keys.ORDER));

  /** The version of a commit whose outcome never came back. It matches any. */
  static final long UNKNOWN_VERSION = -1;

  private final NavigableMap<byte[], Entry> entries;

  private State(NavigableMap<byte[], Entry> entries) {
    this.entries = entries;
  }

  static boolean hasExpired(Entry entry, long millis) {
    return entry.expiresAtMillis() != Entry.NEVER && entry.expiresAtMillis() <= millis;
  }

  /** In key order. */
  List<Entry> entries() {
    return List.copyOf(entries.values());
  }

  @Nullable Entry get(byte[] key) {
    return entries.get(key);
  }

  /** What a reader finds at a time. */
  State at(long millis) {
    State live = copy();
    live.entries.values().removeIf(entry -> hasExpired(entry, millis));
    return live;
  }

  /** Why the store must refuse the request, or null if it may apply it. */
  @Nullable Reason refusalOf(Request request) {
    try {
      after(request, UNKNOWN_VERSION);
      return null;
    } catch (FailedPreconditionException e) {
      return e.reason();
    }
  }

  /** Throws {@link FailedPreconditionException} where the store must. */
  State after(Request request, long version) {
    for (Condition condition : request.commit.conditions()) {
      if (!holds(condition, live(condition.key(), request.millis))) {
        throw Reason.CONDITION_FAILED.exception("it is on " + Keys.describe(condition.key()));
      }
    }
    State next = copy();
    request.commit.mutations().forEach(each -> next.mutate(each, version, request.millis));
    return next;
  }

  /** The state with the changes that a watch reported. */
  State after(List<Change> changes) {
    State next = copy();
    for (Change change : changes) {
      if (change instanceof Change.Put put) {
        next.put(put.entry());
      } else if (change instanceof Change.Delete delete) {
        next.entries.remove(delete.key());
      } else {
        next.entries.keySet().removeIf(((Change.DeleteRange) change).range()::contains);
      }
    }
    return next;
  }

  boolean matches(List<Entry> found) {
    List<Entry> expected = entries();
    return expected.size() == found.size()
        && IntStream.range(0, found.size()).allMatch(i -> matches(expected.get(i), found.get(i)));
  }

  /** Says how {@code found} differs, by a few entries. */
  String contrast(List<Entry> found) {
    return contrast(entries(), found);
  }

  static String contrast(List<Entry> expected, List<Entry> found) {
    return "it lacks %s and has %s".formatted(someOf(expected, found), someOf(found, expected));
  }

  private State copy() {
    return new State(new TreeMap<>(entries));
  }

  private void mutate(Mutation mutation, long version, long millis) {
    if (mutation instanceof Mutation.Put put) {
      long life = put.timeToLive().toMillis();
      put(new Entry(put.key(), put.value(), version, life == 0 ? Entry.NEVER : millis + life));
    } else if (mutation instanceof Mutation.Add add) {
      Entry old = live(add.key(), millis);
      byte[] sum = Text.encode(Long.toString(numberIn(old) + add.delta()));
      put(new Entry(add.key(), sum, version, old == null ? Entry.NEVER : old.expiresAtMillis()));
    } else if (mutation instanceof Mutation.Delete delete) {
      entries.remove(delete.key());
    } else {
      entries.keySet().removeIf(((Mutation.DeleteRange) mutation).range()::contains);
    }
  }

  private void put(Entry entry) {
    entries.put(entry.key(), entry);
  }

  private @Nullable Entry live(byte[] key, long millis) {
    Entry entry = entries.get(key);
    return entry == null || hasExpired(entry, millis) ? null : entry;
  }

  private static long numberIn(@Nullable Entry entry) {
    try {
      return entry == null ? 0 : Long.parseLong(new String(entry.value(), US_ASCII));
    } catch (NumberFormatException e) {
      throw Reason.NOT_A_NUMBER.exception("it adds to " + entry, e);
    }
  }

  private static boolean holds(Condition condition, @Nullable Entry entry) {
    if (condition instanceof Condition.Exists exists) {
      return exists.exists() == (entry != null);
    }
    if (condition instanceof Condition.HasValue has) {
      return entry != null && Arrays.equals(entry.value(), has.value());
    }
    return ((Condition.HasVersion) condition).version() == (entry == null ? 0 : entry.version());
  }

  private static boolean matches(Entry expected, Entry found) {
    return Arrays.equals(expected.key(), found.key())
        && Arrays.equals(expected.value(), found.value())
        && expected.expiresAtMillis() == found.expiresAtMillis()
        && (expected.version() == UNKNOWN_VERSION || expected.version() == found.version());
  }

  private static List<Entry> someOf(List<Entry> entries, List<Entry> except) {
    return entries.stream().filter(entry -> !except.contains(entry)).limit(3).toList();
  }
}
