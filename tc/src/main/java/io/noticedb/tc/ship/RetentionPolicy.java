package io.noticedb.tc.ship;

import io.noticedb.spi.DcProgress;
import io.noticedb.spi.Retention;
import io.noticedb.spi.Tick;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.MetadataFiles;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLinks;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * Says what the DCs must keep of the past. Any thread may ask, after it has chosen the commits to
 * send.
 *
 * <p>A short snapshot is served from the version table, and costs the DCs nothing. A read-only one
 * that lasts moves to their history, so that shipping goes on past it.
 */
public record RetentionPolicy(
    TcOptions options,
    MetadataFiles metadata,
    VersionTable table,
    Snapshots snapshots,
    DcLinks links) {
  /** Most transactions are far shorter, and a few steps' commits are little to hold back. */
  private static final Duration LONGEST_HOLD = Duration.ofMillis(250);

  void moveLongReadersToHistory() {
    if (table.bytes() > 0 && links.progress().oldestVersion() != DcProgress.NO_HISTORY) {
      snapshots.moveToHistory(LONGEST_HOLD, ShippingPolicy.shipmentBytes(options));
    }
  }

  Retention current() {
    CommitLink shipped = table.shipped();
    return startingAt(new Tick(shipped.version, shipped.timeMillis));
  }

  /** For a DC without records, whose history begins where that of the first range to come does. */
  Retention forEmptyDc() {
    return startingAt(new Tick(0, 0));
  }

  private Retention startingAt(Tick start) {
    if (!options.keepsHistory()) {
      return snapshots.retention(null);
    }
    return snapshots.retention(
        new Retention.Window(
            metadata.clock.time() - TimeUnit.MILLISECONDS.convert(options.history()),
            options.historyBytes(),
            start,
            metadata.installed.newestInDcs(0)));
  }
}
