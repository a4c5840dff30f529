package io.noticedb.simulation.sweep;

import io.noticedb.api.Entry;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.random.RandomGenerator;

/** What each acknowledged commit left, which a store with a history must go on showing. */
final class Past {
  private static final int LONGEST_LOOK_BACK = 40;

  /** A state, and the time at which its commit was made. */
  private record Moment(State state, long millis) {}

  private final NavigableMap<Long, Moment> byVersion = new TreeMap<>();
  private boolean mayBeGivenUp;

  Past copy() {
    Past copy = new Past();
    copy.byVersion.putAll(byVersion);
    copy.mayBeGivenUp = mayBeGivenUp;
    return copy;
  }

  void acknowledged(long version, State state, long millis) {
    byVersion.put(version, new Moment(state, millis));
  }

  /** A power cut has taken the commits after this one. */
  void lostAfter(long version) {
    byVersion.tailMap(version, false).clear();
  }

  /** A full or damaged disk lets the store refuse any past version, but not show it wrongly. */
  void excuseGivingUp() {
    mayBeGivenUp = true;
  }

  /**
   * Asks a question at some recent version, if there is one.
   *
   * @param sinceMillis the store must still have the commits after this time
   */
  void check(Store store, Query query, long sinceMillis, RandomGenerator random, Tally reached) {
    int back = random.nextInt(LONGEST_LOOK_BACK);
    var chosen =
        byVersion.descendingMap().entrySet().stream()
            .limit(back + 1L)
            .reduce((newer, older) -> older);
    if (chosen.isEmpty()) {
      return;
    }
    long version = chosen.get().getKey();
    Moment moment = chosen.get().getValue();
    try (Transaction past = store.beginAt(version)) {
      List<Entry> found = query.ask(past);
      List<Entry> expected = query.answerIn(moment.state.at(moment.millis));
      if (!found.equals(expected)) {
        throw new AssertionError(
            "%s at version %s is wrong; %s"
                .formatted(query, version, State.contrast(expected, found)));
      }
      reached.add("past.reads", 1);
    } catch (OutOfRangeException gone) {
      if (moment.millis > sinceMillis && !mayBeGivenUp) {
        throw new AssertionError("version " + version + " has left the history too soon", gone);
      }
      reached.add("past.refusals", 1);
    }
  }
}
