package io.noticedb.tc;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Payload;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.commit.CommitQueue;
import io.noticedb.tc.log.BackupMarks;
import io.noticedb.tc.log.CommitCodec;
import io.noticedb.tc.log.InstalledSnapshot;
import io.noticedb.tc.log.LoggedCommit;
import io.noticedb.tc.log.VersionCeiling;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.ship.Shipper;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a group does with one of its TCs: lets it lead, hands it the commits of other leaders, and
 * seeds it. Any thread may call. These methods may change in any release.
 *
 * <p>The group's log decides what is committed. The TC's own log is a copy that is synced in the
 * background, from which watches, backups and the DCs are fed as in a TC that stands alone. What a
 * crash takes from it, the group's log gives back.
 */
public final class Replica {
  static final String BEFORE_FOLLOWING = "follow.before-apply";

  /** The places at which a fault drill can halt a replica's TC, besides those of any TC. */
  public static final List<String> FAIL_POINTS =
      List.of(BEFORE_FOLLOWING, SnapshotInstaller.BEFORE_SWITCH);

  /** The name of the {@linkplain #fileIn group's file}. */
  public static final String FILE = "replica";

  /** More versions than a group gives out while one of its members is away. */
  private static final long LEAP = 1L << 40;

  private final TransactionComponent tc;
  private final DataDirectory home;
  private final Parts parts;
  private final CommitQueue commits;
  private final Shipper shipper;
  private final SnapshotInstaller seeding;
  private final BackupMarks marks;
  private final ReplayCheck replayCheck;

  Replica(
      TransactionComponent tc,
      DataDirectory home,
      Parts parts,
      CommitQueue commits,
      Shipper shipper,
      BackupMarks marks,
      SnapshotInstaller seeding) {
    this.tc = tc;
    this.home = home;
    this.parts = parts;
    this.commits = commits;
    this.shipper = shipper;
    this.marks = marks;
    this.seeding = seeding;
    this.replayCheck = new ReplayCheck(parts.log);
  }

  /** The file in which the group keeps this directory's place. A TC with one cannot stand alone. */
  public static AtomicFile fileIn(DataDirectory home) {
    return home.file(FILE);
  }

  static void checkStandsAlone(DataDirectory home) {
    if (fileIn(home).read(chunk -> {})) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "%s belongs to a replica; start it with --node and --peers, or take it out with 'noticedb group leave'"
              .formatted(home));
    }
  }

  /**
   * Readies the directory of a replica that is not running to stand alone, once its {@linkplain
   * #fileIn file} is deleted. Its versions leap, since the group may have gone further.
   */
  public static void prepareToLeave(DataDirectory home) {
    long lastVersion = TcFiles.lastVersionIn(home);
    if (new InstalledSnapshot(home).isAheadOf(lastVersion)) {
      throw Reason.COMPONENT_MISMATCH.exception(
          home + " holds only a part of a copy of the store; choose another replica");
    }
    VersionCeiling ceiling = new VersionCeiling(home);
    ceiling.raiseTo(Math.max(ceiling.get(), lastVersion) + LEAP);
  }

  public BackupAccess forBackup() {
    return new BackupAccess(tc, seeding.reads());
  }

  public List<Alarm> alarms() {
    return tc.alarms();
  }

  public boolean hasFailed() {
    return tc.hasFailed();
  }

  public boolean areAllDcsAttached() {
    return parts.links.worst().isAttached();
  }

  public AtomicFile file() {
    return fileIn(home);
  }

  /** Has refusals name the leader's address, or none if this gives null. It must not block. */
  public void findLeaderWith(Supplier<@Nullable String> address) {
    parts.lead.findLeaderWith(address);
  }

  /** What a caller is told who needs the leader. */
  public NoticeDbException refusal() {
    return parts.lead.refusal();
  }

  /** Call once every entry of the group's log has been applied. Waits for any round under way. */
  public void lead(LeaderTerm tenure) {
    commits.alone(() -> parts.lead.begin(tenure));
  }

  public boolean leadsIn(LeaderTerm tenure) {
    return tenure.equals(parts.lead.current());
  }

  /** Ends a tenure, and with it the open transactions and watches. Does not block. */
  public void stepDown(LeaderTerm tenure) {
    parts.stepDown(tenure);
  }

  /** The newest commit that has been applied. */
  public long version() {
    return parts.table.visible().version;
  }

  /** Whether the directory holds any of a store, whole or in part. */
  public boolean hasData() {
    return parts.log.seedPoint().newestInDcs(version()) > 0;
  }

  /** The store's time, or a negative number while no key has had a time to live. */
  public long timeMillis() {
    return parts.clock.now();
  }

  /** Notes a time that is in the group's log. */
  public void reach(long timeMillis) {
    if (timeMillis != StoreClock.NO_TIME) {
      parts.clock.advanceTo(timeMillis);
      parts.lead.noteSharedTime(timeMillis);
    }
  }

  /** Keeps the mark of a backup. False if the disk is full. */
  public boolean tryNoteMark(long version, long mark) {
    try {
      marks.putAll(Map.of(version, mark));
      return true;
    } catch (ResourceExhaustedException diskFull) {
      return false;
    }
  }

  /**
   * Applies what {@link LeaderTerm#replicate} was given. If commits have followed {@code
   * afterVersion} here already, it throws unless they are these. One thread may call, outside a
   * tenure.
   *
   * @return false if there is no room just now, in memory or on disk, or if a seed is being loaded
   */
  public boolean tryFollow(long afterVersion, List<ByteBuffer> group) {
    return commits.tryAlone(() -> !seeding.isLoading() && follow(afterVersion, group));
  }

  /** Why a replica stops that has applied commits which its group has not made. */
  public NoticeDbException divergence(long afterVersion) {
    return Reason.DAMAGED.exception(
        "the commits after version %s in %s differ from the group's; while a majority of the others runs, move this replica's directory aside and start it empty"
            .formatted(afterVersion, home));
  }

  private boolean follow(long afterVersion, List<ByteBuffer> group) {
    if (afterVersion < version()) {
      List<LoggedCommit> again = CommitCodec.decode(Payload.of(group), "the group's log");
      if (!replayCheck.agrees(afterVersion, again, version())) {
        throw divergence(afterVersion);
      }
      return true;
    }
    if (afterVersion > version()) {
      throw Reason.DAMAGED.exception(
          "the group's log goes on after version %s, and %s ends at %s; empty this replica's directory, and it catches up by itself"
              .formatted(afterVersion, home, version()));
    }
    if (!parts.hasRoomForCommits()) {
      parts.links.wakeShipper();
      return false;
    }
    parts.failPoints.pass(BEFORE_FOLLOWING);
    try {
      parts.log.copy(group).forEach(this::addToTable);
    } catch (ResourceExhaustedException diskFull) {
      return false;
    }
    parts.publish();
    return true;
  }

  private void addToTable(LoggedCommit commit) {
    List<VersionedWrite> writes = new ArrayList<>(commit.writes().size());
    long heapBytes = 0;
    for (Write write : commit.writes()) {
      VersionedWrite version =
          new VersionedWrite(write.key(), write.value(), write.expiresAtMillis());
      writes.add(version);
      heapBytes += version.heapBytes();
    }
    long clearBytes =
        ClearedRanges.heapBytes(
            commit.clears().size(),
            commit.clears().stream().mapToLong(ClearedRanges::boundBytes).sum());
    parts.table.add(
        commit.version(),
        new Effects(commit.clears(), writes, commit.names()),
        heapBytes + clearBytes);
  }

  /** The newest commit that this replica would keep without the group's log. */
  public long checkpointVersion() {
    return Math.min(parts.links.progress().checkpointVersion(), parts.log.durableVersion());
  }

  public void askForCheckpoint() {
    shipper.askForCheckpoint();
  }

  /** Makes the store's time durable, so that the group's log need not keep it. */
  public void saveTime() {
    parts.clock.saveThrough(parts.clock.now());
  }

  public SnapshotInstaller seeding() {
    return seeding;
  }
}
