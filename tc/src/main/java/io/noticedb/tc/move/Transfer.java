package io.noticedb.tc.move;

import io.noticedb.tc.ship.Attachment;
import io.noticedb.tc.ship.DcFeed;
import org.jspecify.annotations.Nullable;

/**
 * The work of giving one DC the records of some ranges. The {@link Mover} calls, between two of
 * that DC's shipments, so the DC's applied version stands still meanwhile.
 */
abstract sealed class Transfer permits RangeCopy, RangeRestore {
  enum Progress {
    WAITING,
    ADVANCED,

    /** The DC has the ranges as of its applied version, and is being sent their commits. */
    COMPLETE
  }

  final LayoutChange change;
  final DcFeed feed;

  /** The backlog has the ranges' writes only from this version on. */
  volatile long routedAfter;

  private @Nullable Attachment began;

  Transfer(LayoutChange change, DcFeed feed) {
    this.change = change;
    this.feed = feed;
  }

  /** Starts over, in a DC that has none of the ranges' records. */
  abstract void begin();

  /** Does a short piece of the work. */
  abstract Progress advance(Attachment dc);

  /** Nothing that was loaded is durable before the end, so a new session starts over. */
  final void beginIfNew(Attachment dc) {
    if (!dc.equals(began)) {
      dc.dropIncoming();
      began = dc;
      begin();
    }
  }

  /** Has the next piece start over. */
  final void forgetProgress() {
    began = null;
  }
}
