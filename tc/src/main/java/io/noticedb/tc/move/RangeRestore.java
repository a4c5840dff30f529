package io.noticedb.tc.move;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.spi.Clear;
import io.noticedb.spi.Retention;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.LoadTarget;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.LogSegments;
import io.noticedb.tc.ship.Attachment;
import io.noticedb.tc.ship.DcFeed;
import io.noticedb.tc.ship.Shipment;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;

/**
 * Fills ranges with their records as of one version, and replays the log from there up to where the
 * DC stands. The records come from a backup, on its sender's threads, or there are none.
 *
 * <p>The DC's history knows nothing of these keys, so it begins again.
 */
final class RangeRestore extends Transfer implements LoadTarget {
  private static final int REPLAY_BYTES = 4 << 20;

  private final LogSegments log;
  private final Duration timeout;
  private final RangeMap<Boolean> keys;

  /** The version as of which the DC has the ranges, once it has the backup's records. */
  private long version;

  private volatile boolean awaitsBackup;

  /** Whether any of the work has been done, which only its sender could do again. */
  private boolean touched;

  RangeRestore(
      LayoutChange change,
      DcFeed feed,
      LogSegments log,
      long version,
      boolean fromBackup,
      TcOptions options) {
    super(change, feed);
    this.log = log;
    this.version = version;
    this.awaitsBackup = fromBackup;
    this.timeout = options.timeout();
    this.keys = RangeMap.of(false).with(change.ranges, true);
  }

  boolean awaitsBackup() {
    return awaitsBackup;
  }

  /** Takes the keys that are wanted of a backup. */
  RangeMap<LoadTarget> targets() {
    return keys.map(wanted -> wanted ? this : LoadTarget.NONE);
  }

  @Override
  void begin() {
    if (touched) {
      change.fail(
          Reason.DC_UNAVAILABLE.exception(feed.link + " has restarted meanwhile; try again"));
    }
  }

  @Override
  Progress advance(Attachment dc) {
    long appliedVersion = dc.appliedVersion();
    if (awaitsBackup || appliedVersion < version) {

      return Progress.WAITING;
    }
    long through = Math.min(appliedVersion, log.versionSoonAfter(version));
    new Shipment(batch -> load(dc, batch.clears(), batch.writes()), keys, version, Retention.NONE)
        .sendFromLog(log, through, REPLAY_BYTES, last -> {});
    version = through;
    if (version < appliedVersion) {
      return Progress.ADVANCED;
    }
    load(dc, List.of(), List.of()); // Even with nothing to replay, the history must begin again.
    change.ranges.forEach(dc::markLoaded);
    return Progress.COMPLETE;
  }

  @Override
  public void apply(List<Clear> clears, List<Write> writes) {
    forBackup(
        dc -> {
          load(dc, clears, writes);
          return true;
        });
  }

  @Override
  public ScanBatch scan(Scan scan) {
    return forBackup(dc -> dc.session.scan(scan, SCAN_BYTES, 0, LONGEST_SCAN));
  }

  @Override
  public void finish(long backupVersion) {
    forBackup(
        dc -> {
          if (backupVersion != version) {
            throw Reason.MALFORMED_REQUEST.exception(
                "the backup ends at version %s, not at %s as announced"
                    .formatted(backupVersion, version));
          }
          awaitsBackup = false;
          return true;
        });
  }

  /** A part that has failed may have been loaded in part, so the whole rebuild fails with it. */
  private <T> T forBackup(Function<Attachment, T> work) {
    try {
      feed.link.awaitAttached(Deadline.after(timeout));
      return feed.betweenShipments(
          timeout,
          dc -> {
            checkAwaitsBackup(); // Before the DC is touched, which may be another change's by now.
            beginIfNew(dc);
            checkAwaitsBackup();
            touched = true;

            return work.apply(dc);
          });
    } catch (NoticeDbException e) {
      change.fail(e);
      throw e;
    }
  }

  private void checkAwaitsBackup() {
    if (change.await(Duration.ZERO) || !awaitsBackup) {
      throw Reason.MALFORMED_REQUEST.exception("the rebuild has had all of its backup");
    }
  }

  private void load(Attachment dc, List<Clear> clears, List<Write> writes) {
    touched = true;
    dc.load(dc.appliedVersion(), clears, writes, List.of());
    change.count(writes);
  }
}
