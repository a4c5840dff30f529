package io.noticedb.tc;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.Scan;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Payload;
import io.noticedb.spi.RangePiece;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.commit.CommitQueue;
import io.noticedb.tc.commit.GroupCommit;
import io.noticedb.tc.log.CommitCodec;
import io.noticedb.tc.log.InstalledSnapshot;
import io.noticedb.tc.log.LoggedCommit;
import io.noticedb.tc.log.MetadataFiles;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.log.VersionCeiling;
import io.noticedb.tc.move.LayoutChanges;
import io.noticedb.tc.move.RangeSource;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Shipper;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a Raft group does with one of its TCs: lets it lead, hands it the commits of other leaders,
 * and installs snapshots. Any thread may call. These methods may change in any release.
 *
 * <p>The group's log decides what is committed. The TC's own log is a copy that is synced in the
 * background, from which watches, backups and the DCs are fed as in a TC that is standalone. What a
 * crash takes from it, the group's log gives back.
 *
 * @param forBackup reads the store for a snapshot that goes to another replica
 */
public record Replica(
    DataDirectory dataDir,
    Health health,
    LeaderState leadership,
    MetadataFiles metadata,
    VersionTable table,
    RedoLog log,
    DcLinks links,
    GroupCommit groupCommit,
    CommitQueue commits,
    Shipper shipper,
    TcMonitor monitor,
    SnapshotInstaller snapshotInstaller,
    ReadPoints readPoints,
    BackupAccess forBackup,
    ReplayCheck replayCheck,
    LayoutChanges layoutChanges) {
  /** The places at which a fault drill can halt a replica's TC, besides those of any TC. */
  public static final List<String> FAIL_POINTS =
      List.of(GroupCommit.BEFORE_FOLLOWING, SnapshotInstaller.BEFORE_SWITCH);

  /** The name of the {@linkplain #fileIn group's file}. */
  public static final String FILE = "replica";

  private static final int PIECE_BYTES = 1 << 20;

  /** More versions than a group gives out while one of its members is away. */
  private static final long LEAP = 1L << 40;

  /** The file in which the group keeps a replica's metadata. A TC with one cannot stand alone. */
  public static AtomicFile fileIn(DataDirectory dataDir) {
    return dataDir.file(FILE);
  }

  static void checkStandalone(DataDirectory dataDir) {
    if (fileIn(dataDir).read(chunk -> {})) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "%s belongs to a replica; start it with --node and --peers, or take it out with 'noticedb group leave'"
              .formatted(dataDir));
    }
  }

  /**
   * Readies the directory of a replica that is not running to stand alone, once its {@linkplain
   * #fileIn file} is deleted. Its versions leap, since the group may have gone further.
   */
  public static void prepareToLeave(DataDirectory dataDir) {
    long lastVersion = TcFiles.lastVersionIn(dataDir);
    if (new InstalledSnapshot(dataDir).isAheadOf(lastVersion)) {
      throw Reason.COMPONENT_MISMATCH.exception(
          dataDir + " holds only a part of a copy of the store; choose another replica");
    }
    VersionCeiling ceiling = new VersionCeiling(dataDir);
    ceiling.raiseTo(Math.max(ceiling.get(), lastVersion) + LEAP);
  }

  public List<Alarm> alarms() {
    return monitor.alarms();
  }

  public boolean hasFailed() {
    return health.hasFailed();
  }

  /** Whether every key can be read here. */
  public boolean areAllDcsAttached() {
    return links.worst().isAttached() && links.lostRanges().isEmpty();
  }

  /** Has the keys that a DC loses come from the other replicas. */
  public void rebuildFrom(RangeSource replicas) {
    layoutChanges.rebuildFrom(replicas);
  }

  /** The first records of a range, for another replica's {@link RangeSource}. */
  public RangePiece readRange(KeyRange range, long neededVersion, Duration timeout) {
    try (LocalTransaction snapshot = forBackup.snapshot(timeout);
        Cursor cursor = snapshot.scan(Scan.of(range), () -> timeout)) {
      if (snapshot.readVersion() < neededVersion || !snapshotInstaller.isWhole()) {
        throw Reason.DC_UNAVAILABLE.exception("this replica is behind; try again");
      }
      List<Write> writes = new ArrayList<>();
      for (long bytes = 0; bytes < PIECE_BYTES && cursor.hasNext(); ) {
        Entry entry = cursor.next();
        writes.add(new Write(entry.key(), entry.value(), entry.version(), entry.expiresAtMillis()));
        bytes += VersionedWrite.heapBytes(1, entry.key().length + entry.value().length);
      }
      byte[] next = cursor.hasNext() ? cursor.next().key() : null;
      return new RangePiece(writes, List.of(), next, snapshot.readVersion());
    }
  }

  public AtomicFile file() {
    return fileIn(dataDir);
  }

  /** Has refusals name the leader's address, or none if this gives null. It must not block. */
  public void findLeaderWith(Supplier<@Nullable String> address) {
    leadership.findLeaderWith(address);
  }

  /** What a caller is told who needs the leader. */
  public NoticeDbException refusal() {
    return leadership.refusal();
  }

  /** Call once every entry of the group's log has been applied. Waits for any commit under way. */
  public void lead(LeaderTerm term) {
    commits.alone(() -> leadership.begin(term));
  }

  public boolean leadsIn(LeaderTerm term) {
    return term.equals(leadership.current());
  }

  /** Ends a term, and with it the open transactions and watches. Does not block. */
  public void stepDown(LeaderTerm term) {
    leadership.stepDown(term);
  }

  /** The newest commit that has been applied. */
  public long version() {
    return table.visible().version;
  }

  /** Whether the directory holds any of a store, whole or in part. */
  public boolean hasData() {
    return metadata.installed.newestInDcs(version()) > 0;
  }

  /** The store's time, or a negative number while no key has had a time to live. */
  public long timeMillis() {
    return metadata.clock.reached();
  }

  /** Notes a time that is in the group's log. */
  public void reach(long timeMillis) {
    if (timeMillis != StoreClock.NO_TIME) {
      metadata.clock.resumeFrom(timeMillis);
      leadership.noteSharedTime(timeMillis);
    }
  }

  /** Keeps the mark of a backup. False if the disk is full. */
  public boolean tryNoteMark(long version, long mark) {
    try {
      metadata.marks.putAll(Map.of(version, mark));
      return true;
    } catch (ResourceExhaustedException diskFull) {
      return false;
    }
  }

  /**
   * Applies what {@link LeaderTerm#replicate} was given. If commits have followed {@code
   * afterVersion} here already, it throws unless they are these. One thread may call, outside a
   * term.
   *
   * @return false if there is no room just now, in memory or on disk, or if a snapshot is being
   *     installed
   */
  public boolean tryFollow(long afterVersion, List<ByteBuffer> batch) {
    return commits.tryAlone(() -> !snapshotInstaller.isLoading() && follow(afterVersion, batch));
  }

  /** Why a replica stops that has applied commits which its group has not made. */
  public NoticeDbException divergence(long afterVersion) {
    return Reason.DAMAGED.exception(
        "the commits after version %s in %s differ from the group's; while a majority of the others runs, move this replica's directory aside and start it empty"
            .formatted(afterVersion, dataDir));
  }

  private boolean follow(long afterVersion, List<ByteBuffer> batch) {
    if (afterVersion < version()) {
      List<LoggedCommit> again = CommitCodec.decode(Payload.of(batch), "the group's log");
      if (!replayCheck.agrees(afterVersion, again, version())) {
        throw divergence(afterVersion);
      }
      return true;
    }
    if (afterVersion > version()) {
      throw Reason.DAMAGED.exception(
          "the group's log goes on after version %s, and %s ends at %s; empty this replica's directory, and it catches up by itself"
              .formatted(afterVersion, dataDir, version()));
    }
    return groupCommit.tryFollow(batch);
  }

  /** The newest commit that this replica would keep without the group's log. */
  public long checkpointVersion() {
    return Math.min(links.progress().checkpointVersion(), log.durableVersion());
  }

  public void askForCheckpoint() {
    shipper.askForCheckpoint();
  }

  /** Makes the store's time durable, so that the group's log need not keep it. */
  public void saveTime() {
    metadata.clock.saveThrough(metadata.clock.reached());
  }
}
