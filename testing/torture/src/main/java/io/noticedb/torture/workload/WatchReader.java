package io.noticedb.torture.workload;

import io.noticedb.api.Changes;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Watch;
import io.noticedb.torture.history.Outcome;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Feeds a {@link WatchMirror} from a watch. The client resumes a watch by itself; this opens
 * another if the client gives up, or after {@link #close}. Any thread may call.
 */
final class WatchReader implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(10);
  private static final int MOST_DELIVERIES_PER_CALL = 100;

  private final KeyRange range;
  private final WatchMirror mirror;
  private @Nullable Watch watch;

  WatchReader(KeyRange range, WatchMirror mirror) {
    this.range = range;
    this.mirror = mirror;
  }

  /** Passes on what has arrived. */
  synchronized void follow(Transactor transactor) {
    if (Transactor.tolerate(() -> drain(transactor)) != Outcome.COMMITTED) {
      close();
    }
  }

  private void drain(Transactor transactor) {
    if (watch == null) {
      watch = transactor.watch(range, mirror.version());
    }
    for (int left = MOST_DELIVERIES_PER_CALL; left > 0; left--) {
      Changes delivery = watch.poll(POLL);
      if (delivery == null) {
        return;
      }
      mirror.apply(delivery);
    }
  }

  @Override
  public synchronized void close() {
    if (watch != null) {
      watch.close();
      watch = null;
    }
  }
}
