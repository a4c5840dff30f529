package io.noticedb.simulation.sweep;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What a watcher of all keys has been told, and is yet to be told.
 *
 * <p>A delivery must be the next acknowledged commit, a commit in doubt, or the removal of expired
 * keys. The deliveries make a replica, which every restart must agree with, so none can have been
 * of a commit that was not durable.
 */
final class Feed {
  private final NavigableMap<Long, Request> unseen = new TreeMap<>();
  private State replica = State.EMPTY;
  private long version;

  Feed copy() {
    Feed copy = new Feed();
    copy.unseen.putAll(unseen);
    copy.replica = replica;
    copy.version = version;
    return copy;
  }

  /** Where a new watch resumes. */
  long version() {
    return version;
  }

  /** The acknowledged commits that have not been delivered, in order. */
  List<Request> unseen() {
    return List.copyOf(unseen.values());
  }

  void acknowledged(Request request, long commitVersion) {
    unseen.put(commitVersion, request);
  }

  /** Checks a delivery, and returns its request, or null if it is a mark or an expiry. */
  @Nullable Request delivered(Changes delivery, List<Request> inDoubt, long latestMillis) {
    boolean mark = delivery.isProgressMark();
    if (delivery.version() < version + (mark ? 0 : 1)) {
      throw new AssertionError(
          "a watch went from version " + version + " to " + delivery.version());
    }
    version = delivery.version();
    Request acknowledged = mark ? null : unseen.remove(version);
    checkDeliveredThrough(version);
    State before = replica;
    replica = before.after(delivery.changes());
    for (Request request : acknowledged == null ? inDoubt : List.of(acknowledged)) {
      if (before.refusalOf(request) == null
          && !mark
          && before.after(request, version).matches(replica.entries())) {
        return request;
      }
    }
    if (acknowledged != null
        || !delivery.changes().stream().allMatch(each -> isExpiry(each, before, latestMillis))) {
      throw new AssertionError("what a watch gave as version " + version + " is no whole commit");
    }
    return null;
  }

  void checkDeliveredThrough(long durableVersion) {
    Long missed = unseen.floorKey(durableVersion);
    if (missed != null) {
      throw new AssertionError("a watch left out commit " + missed);
    }
  }

  /** Checks a restarted store, once the watch has caught up. What is still unseen was lost. */
  void restarted(List<Entry> found, long millis) {
    State shown = replica.at(millis);
    if (!shown.matches(found)) {
      throw new AssertionError("the store is not what a watch told; " + shown.contrast(found));
    }
    unseen.clear();
  }

  private static boolean isExpiry(Change change, State before, long latestMillis) {
    Entry entry = change instanceof Change.Delete delete ? before.get(delete.key()) : null;
    return entry != null && State.hasExpired(entry, latestMillis);
  }
}
