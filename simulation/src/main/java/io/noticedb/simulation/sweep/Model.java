package io.noticedb.simulation.sweep;

import io.noticedb.api.Entry;
import io.noticedb.tc.Sync;
import java.util.ArrayList;
import java.util.List;

/**
 * What the store has promised, known only from what its callers saw.
 *
 * <p>After a crash the store must hold the latest acknowledged state, with each commit in doubt
 * whole or absent. Under {@link Sync#INTERVAL}, and only if unsynced data was lost, it may instead
 * hold a state since the last sync. What it then shows is promised in its turn.
 */
final class Model {
  private final Sync sync;

  /** The last state that must have been synced, and each one acknowledged since. */
  private final List<State> states = new ArrayList<>(List.of(State.EMPTY));

  /** In the order in which they were sent. */
  private final List<List<Mutation>> inDoubt = new ArrayList<>();

  private long highestVersion;
  private boolean lostUnsynced;

  Model(Sync sync) {
    this.sync = sync;
  }

  Model copy() {
    Model copy = new Model(sync);
    copy.states.clear();
    copy.states.addAll(states);
    copy.inDoubt.addAll(inDoubt);
    copy.highestVersion = highestVersion;
    copy.lostUnsynced = lostUnsynced;
    return copy;
  }

  State latest() {
    return states.get(states.size() - 1);
  }

  /** The highest version that any caller has seen, even if a power cut took its commit. */
  long highestVersion() {
    return highestVersion;
  }

  void sent(List<Mutation> commit) {
    inDoubt.add(commit);
  }

  void refused(List<Mutation> commit) {
    inDoubt.remove(commit);
  }

  void acknowledged(List<Mutation> commit, long version) {
    inDoubt.remove(commit);
    states.add(latest().after(commit, version));
    highestVersion = Math.max(highestVersion, version);
    if (sync == Sync.ALWAYS) {
      synced();
    }
  }

  /** The store has been through something after which it promises that all is on disk. */
  void synced() {
    states.subList(0, states.size() - 1).clear();
  }

  /** The redo log's disk has lost its power, or failed a sync. */
  void lostUnsynced() {
    lostUnsynced = true;
  }

  /** Checks all that a restarted store holds, and goes on from there. */
  void recovered(List<Entry> found) {
    if (allowedStates().stream().noneMatch(state -> state.matches(found))) {
      List<Entry> expected = latest().entries();
      throw new AssertionError(
          "recovered a state that no commit left; it lacks %s and has %s, with %s commits in doubt"
              .formatted(someOf(expected, found), someOf(found, expected), inDoubt.size()));
    }
    states.add(State.of(found));
    synced();
    inDoubt.clear();
    lostUnsynced = false;
    found.forEach(entry -> highestVersion = Math.max(highestVersion, entry.version()));
  }

  private List<State> allowedStates() {
    List<State> allowed = new ArrayList<>(List.of(latest()));
    for (List<Mutation> commit : inDoubt) {
      allowed.addAll(
          allowed.stream().map(state -> state.after(commit, State.UNKNOWN_VERSION)).toList());
    }
    if (lostUnsynced) {
      allowed.addAll(states);
    }
    return allowed;
  }

  private static List<Entry> someOf(List<Entry> entries, List<Entry> except) {
    return entries.stream().filter(entry -> !except.contains(entry)).limit(3).toList();
  }
}
