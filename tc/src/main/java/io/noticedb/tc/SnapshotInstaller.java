package io.noticedb.tc;

import io.noticedb.spi.DcSession;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.commit.CommitQueue;
import io.noticedb.tc.log.BackupMarks;
import io.noticedb.tc.log.InstalledSnapshot;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.ship.Shipper;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Brings a replica to a version of its leader's without the commits in between. One seed may be
 * loaded at a time.
 *
 * <p>The seed's records go straight to the DCs, over what those hold. The TC then jumps to the
 * seed's version, with one atomic write. A seed that is cut short leaves some keys ahead of the
 * log. That does no harm: each was written by a commit that the replica has yet to apply, and it
 * serves no one before it has applied them all.
 */
public final class SnapshotInstaller {
  static final String BEFORE_SWITCH = "seed.before-switch";

  /**
   * What a TC knows beyond its records.
   *
   * @param version the commit as of which the seed shows the store
   * @param versionCeiling no version up to this one may be given out again
   * @param ids the ids of recent commits, in chunks of their file's format
   */
  public record Heritage(
      long version,
      long versionCeiling,
      long timeMillis,
      UUID publicId,
      Map<Long, Long> backupMarks,
      List<ByteBuffer> ids) {}

  /** Makes the DCs hold a seed, durably and with its version as their applied one. */
  public interface Load {
    Heritage into(KeyLayout layout, List<DcSession> dcs);
  }

  private final Parts parts;
  private final CommitQueue commits;
  private final Shipper shipper;
  private final BackupMarks marks;
  private final Supplier<LocalTransaction> snapshots;
  private final InstalledSnapshot point;
  private volatile boolean loading;

  SnapshotInstaller(
      Parts parts,
      CommitQueue commits,
      Shipper shipper,
      BackupMarks marks,
      Supplier<LocalTransaction> snapshots) {
    this.snapshots = snapshots;
    this.parts = parts;
    this.commits = commits;
    this.shipper = shipper;
    this.marks = marks;
    this.point = parts.log.seedPoint();
  }

  /** What goes with a seed that ends at a durable version. */
  public Heritage bequeath(long version) {
    return new Heritage(
        version,
        parts.log.versionCeiling(),
        parts.clock.now(),
        point.publicId(),
        marks.read(),
        parts.log.ids().encode(version, parts.log.restoredVersion()));
  }

  /** Throws if a DC is away, or the load fails. Another seed may then follow. */
  public void receive(Load load) {
    commits.alone(() -> loading = true);
    try {
      parts.snapshots.endAll(LeaderState::abortion);
      shipper.lendDcs(
          dcs -> {
            Heritage heritage = load.into(parts.links.layout, dcs);
            parts.failPoints.pass(BEFORE_SWITCH);
            commits.alone(() -> inherit(heritage));
          });
    } finally {
      loading = false;
    }
  }

  public boolean isLoading() {
    return loading;
  }

  /** Whether the DCs hold nothing that the log lacks, so that the store can be read. */
  public boolean isWhole() {
    return !loading && !point.isAheadOf(parts.table.visible().version);
  }

  /** For a {@link Load}, before it gives the DCs anything of commits up to this version. */
  public void expect(long version) {
    point.show(version);
  }

  /**
   * Reads what has been applied, expired records too, whether or not this replica leads. Its
   * backups get no mark.
   */
  public BackupReads reads() {
    return new BackupReads() {
      @Override
      public LocalTransaction snapshot(Duration timeout) {
        parts.links.awaitHandshake(Deadline.after(timeout));
        return snapshots.get();
      }

      @Override
      public LocalWatch commitsAfter(@Nullable Long afterVersion) {
        return parts.watches.openReserved(afterVersion, null);
      }

      @Override
      public long markAt(long version) {
        return 0;
      }
    };
  }

  private void inherit(Heritage heritage) {
    long version = heritage.version();
    boolean jumps = version > parts.table.visible().version;
    marks.putAll(heritage.backupMarks());
    parts.clock.advanceTo(heritage.timeMillis());
    parts.clock.saveThrough(heritage.timeMillis());
    parts.log.raiseCeilingTo(heritage.versionCeiling());
    if (jumps) {
      parts.log.ids().replaceWith(heritage.ids());
    }
    point.finish(jumps ? version : point.version(), heritage.publicId());
    if (jumps) {
      if (parts.cache != null) {
        parts.cache.forgetAll();
      }
      parts.log.skipTo(version);
      parts.table.add(version, new Effects(List.of(), List.of(), CommitNames.NONE), 0);
      parts.publish();
    }
  }
}
