package io.noticedb.simulation.sweep;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.tc.Sync;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the store has promised, known only from what its callers saw.
 *
 * <p>After a crash the store must hold the latest acknowledged state, with each commit in doubt
 * whole or absent. Under {@link Sync#INTERVAL}, and only if unsynced data was lost, it may instead
 * hold a state since the last sync. What it then shows is promised in its turn.
 */
final class Model {
  /** A commit with an id. It is {@code inDoubt} if its caller never heard of this version. */
  record Applied(Commit commit, long version, boolean inDoubt) {}

  final SteppedClock clock;
  final Feed feed;
  final Past past;

  /** The cases that were checked, since this model was made or copied. */
  final Tally reached = new Tally();

  private final Sync sync;

  /** The last state that must have been synced, and each one acknowledged since. */
  private final List<State> states = new ArrayList<>(List.of(State.EMPTY));

  /** In the order in which they were sent. */
  private final List<Request> inDoubt = new ArrayList<>();

  /** The commits with an id that the store has applied, and so must never apply again. */
  private final Map<String, Applied> appliedById = new LinkedHashMap<>();

  private long highestVersion;
  private long syncedVersion;
  private boolean lostUnsynced;

  Model(Sync sync) {
    this(sync, new SteppedClock(), new Feed(), new Past());
  }

  private Model(Sync sync, SteppedClock clock, Feed feed, Past past) {
    this.past = past;
    this.sync = sync;
    this.clock = clock;
    this.feed = feed;
  }

  Model copy() {
    Model copy = new Model(sync, clock.copy(), feed.copy(), past.copy());
    copy.states.clear();
    copy.states.addAll(states);
    copy.inDoubt.addAll(inDoubt);
    copy.appliedById.putAll(appliedById);
    copy.highestVersion = highestVersion;
    copy.syncedVersion = syncedVersion;
    copy.lostUnsynced = lostUnsynced;
    return copy;
  }

  long highestVersion() {
    return highestVersion;
  }

  State latest() {
    return states.get(states.size() - 1);
  }

  /** What a new snapshot must show. */
  State visible() {
    return latest().at(clock.storeMillis());
  }

  /** The commits with an id that are in doubt or may have been lost, for a caller to send again. */
  List<Commit> worthRepeating() {
    return Stream.concat(lostUnsynced ? feed.unseen().stream() : Stream.of(), inDoubt.stream())
        .filter(request -> request.id() != null)
        .map(request -> request.commit)
        .toList();
  }

  /** The applied commits with an id, oldest first. */
  List<Applied> applied() {
    return List.copyOf(appliedById.values());
  }

  /** The commit that the request repeats, if any. */
  @Nullable Applied firstOf(Request request) {
    return appliedById.get(request.id());
  }

  Request sent(Commit commit) {
    Request request = new Request(commit, clock.storeMillis());
    inDoubt.add(request);
    return request;
  }

  /** The request was refused, or was a repeat. */
  void appliedNothing(Request request) {
    inDoubt.remove(request);
  }

  void acknowledged(Request request, long version) {
    if (version <= highestVersion) {
      throw new AssertionError("version " + version + " came after " + highestVersion);
    }
    if (latest().refusalOf(request) != null) {
      throw new AssertionError(
          "commit " + version + " is in spite of " + latest().refusalOf(request));
    }
    inDoubt.remove(request);
    states.add(latest().after(request, version));
    feed.acknowledged(request, version);
    past.acknowledged(version, latest(), request.millis);
    recordId(request, version, false);
    highestVersion = version;
    if (sync == Sync.ALWAYS) {
      synced();
    }
  }

  /** The watch has delivered a commit or a mark. */
  void delivered(Changes delivery) {
    Request request = feed.delivered(delivery, inDoubt, clock.rightMillis());
    highestVersion = Math.max(highestVersion, delivery.version());
    if (request == null) {
      reached.add("watch.expiries", delivery.changes().size());
    } else if (inDoubt.contains(request)) {
      recordId(request, delivery.version(), true);
      reached.add("watch.commits-in-doubt", 1);
    } else {
      reached.add("watch.commits", 1);
    }
  }

  private void recordId(Request request, long version, boolean unheard) {
    String id = request.id();
    if (id != null && appliedById.put(id, new Applied(request.commit, version, unheard)) != null) {
      throw new AssertionError("commit " + id + " was applied again, as version " + version);
    }
  }

  /** The watch has nothing more to deliver for now. */
  void watchCaughtUp() {
    feed.checkDeliveredThrough(syncedVersion);
  }

  /** The store has been through something after which it promises that all is on disk. */
  void synced() {
    states.subList(0, states.size() - 1).clear();
    syncedVersion = highestVersion;
  }

  /** The redo log's disk has lost its power, or failed a sync. */
  void lostUnsynced() {
    lostUnsynced = true;
  }

  /** Checks all that a restarted store holds, and goes on from there. */
  void recovered(List<Entry> found) {
    for (State state : allowedStates()) {
      OptionalLong millis = clock.timeThatShows(state, found);
      if (millis.isPresent()) {
        goOnFrom(
            state.after(found.stream().<Change>map(Change.Put::new).toList()), millis.getAsLong());
        return;
      }
    }
    throw new AssertionError(
        "recovered a state that no commit left; %s, with %s commits in doubt"
            .formatted(visible().contrast(found), inDoubt.size()));
  }

  private void goOnFrom(State state, long millis) {
    clock.restartedAt(millis);
    for (Entry entry : state.entries()) {
      highestVersion = Math.max(highestVersion, entry.version());
      if (State.hasExpired(entry, millis)) {
        clock.seenExpired(entry);
        reached.add(
            "expired.after-restart-with-clock-set-back",
            State.hasExpired(entry, clock.wallMillis()) ? 0 : 1);
      }
    }
    // A power cut took the commits that are still unseen, and their ids with them.
    feed.unseen().forEach(lost -> appliedById.remove(lost.id()));
    past.lostAfter(feed.version());
    states.add(state);
    synced();
    inDoubt.clear();
    lostUnsynced = false;
  }

  private List<State> allowedStates() {
    List<State> allowed = new ArrayList<>(List.of(latest()));
    for (Request request : inDoubt) {
      allowed.addAll(
          allowed.stream()
              .filter(state -> state.refusalOf(request) == null)
              .map(state -> state.after(request, State.UNKNOWN_VERSION))
              .toList());
    }
    if (lostUnsynced) {
      allowed.addAll(states);
    }
    return allowed;
  }
}
