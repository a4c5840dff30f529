package io.noticedb.simulation.sweep;

import io.noticedb.api.Changes;
import io.noticedb.api.KeyRange;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Watch;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Watches all keys for the {@link Model}, and resumes from its last delivery after a restart. */
final class Watcher {
  /** So few commits are well within the history that {@link Settings} keeps. */
  private static final int MOST_UNSEEN_COMMITS = 8;

  private final SimulatedStore store;
  private final Model model;
  private @Nullable Watch watch;

  Watcher(SimulatedStore store, Model model) {
    this.store = store;
    this.model = model;
  }

  boolean isFarBehind() {
    return model.feed.unseen().size() >= MOST_UNSEEN_COMMITS;
  }

  /** Forgets the watch of a store that has stopped, and catches up with a new one. */
  void resume() {
    watch = null;
    catchUp();
    model.reached.add("watch.resumes", 1);
  }

  void catchUp() {
    if (watch == null) {
      watch = store.tc().watch(KeyRange.all(), model.feed.version());
    }
    for (Changes delivery; (delivery = watch.poll(Duration.ZERO)) != null; ) {
      model.delivered(delivery);
    }
    model.watchCaughtUp();
  }

  /** Whether the redo log has been truncated past a commit. */
  boolean isOutOfLog(long version) {
    try {
      store.tc().watch(KeyRange.all(), version).close();
      return false;
    } catch (OutOfRangeException gone) {
      return true;
    }
  }
}
