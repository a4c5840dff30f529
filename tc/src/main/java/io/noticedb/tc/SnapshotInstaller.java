package io.noticedb.tc;

import io.noticedb.recovery.FailPoints;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.LoadTarget;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.commit.CommitQueue;
import io.noticedb.tc.commit.GroupCommit;
import io.noticedb.tc.log.MetadataFiles;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.read.CommittedState;
import io.noticedb.tc.ship.Shipper;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * Installs a Raft snapshot, which brings a replica to one of its leader's versions without the
 * commits in between. One install may run at a time.
 *
 * <p>The snapshot's records go straight to the DCs, over what those hold. The TC then jumps to the
 * snapshot's version, with one atomic write. An interrupted install leaves some keys ahead of the
 * log. That does no harm: each was written by a commit that the replica has yet to apply, and it
 * serves no one before it has applied them all.
 */
public final class SnapshotInstaller {
  static final String BEFORE_SWITCH = "seed.before-switch";

  /**
   * What a TC knows beyond its records.
   *
   * @param version the commit as of which the snapshot shows the store
   * @param versionCeiling no version up to this one may be given out again
   * @param ids the ids of recent commits, in chunks of their file's format
   */
  public record Metadata(
      long version,
      long versionCeiling,
      long timeMillis,
      UUID publicId,
      Map<Long, Long> backupMarks,
      List<ByteBuffer> ids) {}

  /** Makes the DCs hold a snapshot, durably and with its version as their applied one. */
  public interface Load {
    Metadata into(RangeMap<LoadTarget> dcs);
  }

  private final FailPoints failPoints;

  private final MetadataFiles metadata;
  private final VersionTable table;
  private final Snapshots snapshots;
  private final GroupCommit groupCommit;
  private final CommittedState state;
  private final CommitQueue commits;
  private final Shipper shipper;
  private volatile boolean loading;

  SnapshotInstaller(
      FailPoints failPoints,
      MetadataFiles metadata,
      VersionTable table,
      Snapshots snapshots,
      GroupCommit groupCommit,
      CommittedState state,
      CommitQueue commits,
      Shipper shipper) {
    this.failPoints = failPoints;

    this.metadata = metadata;
    this.table = table;
    this.snapshots = snapshots;
    this.groupCommit = groupCommit;
    this.state = state;
    this.commits = commits;
    this.shipper = shipper;
  }

  /** What goes with a snapshot that ends at a durable version. */
  public Metadata metadataAt(long version) {
    return new Metadata(
        version,
        metadata.ceiling.spentVersion(),
        metadata.clock.now(),
        metadata.installed.publicId(),
        metadata.marks.read(),
        metadata.ids.encode(version, metadata.restoredVersion));
  }

  /** Throws if a DC is away, or the load fails. Another install may then follow. */
  public void receive(Load load) {
    commits.alone(() -> loading = true);
    try {
      snapshots.endAll(LeaderState::leaderChanged);
      shipper.withExclusiveSessions(
          dcs -> {
            Metadata received = load.into(dcs.map(LoadTarget.Dc::new));
            failPoints.pass(BEFORE_SWITCH);
            commits.alone(() -> switchTo(received));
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
    return !loading && !metadata.installed.isAheadOf(table.visible().version);
  }

  /** For a {@link Load}, before it gives the DCs anything of commits up to this version. */
  public void expect(long version) {
    metadata.installed.beforeSending(version);
  }

  private void switchTo(Metadata received) {
    long version = received.version();
    boolean jumps = version > table.visible().version;
    metadata.marks.putAll(received.backupMarks());
    metadata.clock.resumeFrom(received.timeMillis());
    metadata.clock.saveThrough(received.timeMillis());
    metadata.ceiling.raiseTo(received.versionCeiling());
    if (jumps) {
      metadata.ids.replaceWith(received.ids());
    }
    metadata.installed.finish(jumps ? version : metadata.installed.version(), received.publicId());
    if (jumps) {
      state.emptyCache();
      groupCommit.skipTo(version);
    }
  }
}
