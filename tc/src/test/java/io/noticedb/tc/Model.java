package io.noticedb.tc;

import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.text;

import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;

/**
 * What a store should hold, worked out in the plainest way: a sorted map that is copied at will.
 */
final class Model {
  /** A record. Its expiry time is negative while that is still relative to the commit. */
  record Cell(String value, long version, long expiresAtMillis) {}

  final NavigableMap<String, Cell> cells = new TreeMap<>();

  /** A copy without the records that have expired. */
  Model liveAt(long nowMillis) {
    Model live = new Model();
    live.cells.putAll(cells);
    live.cells
        .values()
        .removeIf(cell -> cell.expiresAtMillis > 0 && cell.expiresAtMillis <= nowMillis);
    return live;
  }

  Entry get(String key) {
    Cell cell = cells.get(key);
    return cell == null
        ? null
        : new Entry(bytes(key), bytes(cell.value), cell.version, Math.max(0, cell.expiresAtMillis));
  }

  List<Entry> scan(Scan scan) {
    return (scan.isReverse() ? cells.descendingMap() : cells)
        .keySet().stream()
            .filter(key -> scan.range().contains(bytes(key)))
            .limit(scan.maxEntries())
            .map(this::get)
            .map(
                entry ->
                    scan.isKeysOnly()
                        ? new Entry(
                            entry.key(), new byte[0], entry.version(), entry.expiresAtMillis())
                        : entry)
            .toList();
  }

  boolean holds(Condition condition) {
    Cell cell = cells.get(text(condition.key()));
    if (condition instanceof Condition.Exists exists) {
      return exists.exists() == (cell != null);
    }
    if (condition instanceof Condition.HasValue has) {
      return cell != null && cell.value.equals(text(has.value()));
    }
    return ((Condition.HasVersion) condition).version() == (cell == null ? 0 : cell.version);
  }

  /** Applies mutations as uncommitted, and returns the reasons of those that fail. */
  Set<Reason> apply(List<Mutation> mutations) {
    Set<Reason> failures = new HashSet<>();
    for (Mutation mutation : mutations) {
      if (mutation instanceof Mutation.Put put) {
        cells.put(text(put.key()), new Cell(text(put.value()), 0, -put.timeToLive().toMillis()));
      } else if (mutation instanceof Mutation.Delete delete) {
        cells.remove(text(delete.key()));
      } else if (mutation instanceof Mutation.DeleteRange clear) {
        cells.keySet().removeIf(key -> clear.range().contains(bytes(key)));
      } else if (mutation instanceof Mutation.Add add) {
        Cell old = cells.getOrDefault(text(add.key()), new Cell("0", 0, 0));
        try {
          long sum = Math.addExact(Long.parseLong(old.value), add.delta());
          cells.put(text(add.key()), new Cell(Long.toString(sum), 0, old.expiresAtMillis));
        } catch (NumberFormatException e) {
          failures.add(Reason.NOT_A_NUMBER);
        } catch (ArithmeticException e) {
          failures.add(Reason.NUMBER_OVERFLOW);
        }
      }
    }
    return failures;
  }

  /** Gives the uncommitted records their version and expiry time. */
  void stamp(long version, long nowMillis) {
    cells.replaceAll(
        (key, cell) -> {
          long expiry = cell.expiresAtMillis;
          return cell.version != 0
              ? cell
              : new Cell(cell.value, version, expiry < 0 ? nowMillis - expiry : expiry);
        });
  }

  /** Whether a mutation writes the key. */
  static boolean touches(Mutation mutation, String key) {
    if (mutation instanceof Mutation.DeleteRange clear) {
      return clear.range().contains(bytes(key));
    }
    byte[] written =
        mutation instanceof Mutation.Put put
            ? put.key()
            : mutation instanceof Mutation.Add add ? add.key() : ((Mutation.Delete) mutation).key();
    return key.equals(text(written));
  }
}
