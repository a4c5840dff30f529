package io.noticedb.replication.snapshot;

import com.google.protobuf.UnsafeByteOperations;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.concurrent.Backoff;
import io.noticedb.proto.peer.v1.SeedPart;
import io.noticedb.proto.peer.v1.SeedRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Peers;
import io.noticedb.replication.state.AppliedIndexes;
import io.noticedb.replication.state.LogPosition;
import io.noticedb.server.grpc.BackupSource;
import io.noticedb.tc.Replica;
import io.noticedb.tc.SnapshotInstaller;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.apache.ratis.server.DivisionInfo;

/**
 * The leader's end of the snapshots under way, one for each member at most. Any thread may call.
 *
 * <p>A snapshot is a full backup, with the position in the group's log at which its last copy was
 * taken. The log is kept from there until the receiver has caught up, but after the end for no
 * longer than the transfer took.
 *
 * <p>It shows what has been applied, and does not need the TC to lead: the receiver may be the very
 * member without which the leader has no majority.
 */
public final class SnapshotSender implements AutoCloseable {
  private static final Duration LONGEST_STALL = Duration.ofMinutes(1);
  private static final Duration LEAST_KEPT_AFTER_END = Duration.ofSeconds(10);
  private static final Duration DC_WAIT = Duration.ofSeconds(10);
  private static final int MOST_SNAPSHOTS = 16;

  /** The TC gives no signal as a commit becomes visible or durable. Neither takes long. */
  private static final Backoff RETRIES =
      new Backoff(Duration.ofNanos(100_000), Duration.ofMillis(1), 0);

  private final Map<Member, Source> sources = new ConcurrentHashMap<>();
  private final TransactionComponent tc;
  private final Replica replica;
  private final Peers peers;
  private final AppliedIndexes indexes;
  private long versionAtLastCheck;

  public SnapshotSender(TransactionComponent tc, Peers peers, AppliedIndexes indexes) {
    this.tc = tc;
    this.replica = tc.replica();
    this.peers = peers;
    this.indexes = indexes;
  }

  public SeedPart read(DivisionInfo ratis, SeedRequest request) {
    Member receiver = Member.parse(request.getMember());
    if (request.getPart() == 0) {
      if (sources.size() >= MOST_SNAPSHOTS) {
        throw Reason.OVERLOADED.exception("too many snapshots are under way");
      }
      Source replaced = sources.put(receiver, new Source(ratis, request.getSeed()));
      if (replaced != null) {
        replaced.close();
      }
    }
    Source source = sources.get(receiver);
    if (source == null) {
      throw givenUp();
    }
    return source.next(request);
  }

  /**
   * Gives up the snapshots that have stalled or ended, and returns the last index that none needs.
   * One thread may call, every few seconds.
   */
  public long lastUnneededIndex() {
    sources.forEach(
        (member, source) -> {
          boolean caughtUp =
              source.ended && peers.status(member).last().getVersion() > versionAtLastCheck;
          if ((caughtUp || System.nanoTime() - source.expiryNanos > 0)
              && sources.remove(member, source)) {
            source.close();
          }
        });
    versionAtLastCheck = replica.version();
    return sources.values().stream()
        .mapToLong(source -> source.position.index())
        .min()
        .orElse(Long.MAX_VALUE);
  }

  @Override
  public void close() {
    sources.values().forEach(Source::close);
  }

  private static NoticeDbException givenUp() {
    return Reason.SERVER_UNAVAILABLE.exception("the leader has given this snapshot up");
  }

  private final class Source {
    private final DivisionInfo ratis;
    private final long term;
    private final long id;
    private final BackupSource backup = new BackupSource(tc, DC_WAIT);
    private final Queue<SeedPart.Builder> last = new ArrayDeque<>();
    private final long startNanos = System.nanoTime();
    private long nextPart;
    volatile boolean ended;
    volatile LogPosition position = indexes.latest();
    volatile long expiryNanos = System.nanoTime() + LONGEST_STALL.toNanos();

    Source(DivisionInfo ratis, long id) {
      this.ratis = ratis;
      this.term = ratis.getCurrentTerm();
      this.id = id;
    }

    synchronized SeedPart next(SeedRequest request) {
      if (request.getSeed() != id || request.getPart() != nextPart) {
        throw givenUp();
      }
      nextPart++;
      expiryNanos = System.nanoTime() + LONGEST_STALL.toNanos();
      SeedPart.Builder next = last.isEmpty() ? nextOfBackup() : last.remove();
      checkStillLeader();
      if (next.hasEnd()) {
        close();
        long nowNanos = System.nanoTime();
        expiryNanos = nowNanos + Math.max(LEAST_KEPT_AFTER_END.toNanos(), nowNanos - startNanos);
        ended = true;
      }
      return next.setStartVersion(backup.startVersion())
          .setNewestVersion(replica.version())
          .build();
    }

    /** Within one term as leader, this replica cannot begin to load a snapshot itself. */
    private void checkStillLeader() {
      if (!ratis.isLeader()
          || ratis.getCurrentTerm() != term
          || !replica.snapshotInstaller().isWhole()
          || replica.hasFailed()) {
        throw givenUp();
      }
    }

    private SeedPart.Builder nextOfBackup() {
      LogPosition before = visiblePosition();
      BackupResponse part = backup.next();
      if (part == null) {
        LockSupport.parkNanos(RETRIES.longest().toNanos());
        return SeedPart.newBuilder();
      }
      if (part.hasCopy()) {
        position = before;
      } else if (part.hasEnd()) {
        queueLast(replica.snapshotInstaller().metadataAt(part.getEnd().getVersion()));
      }
      return SeedPart.newBuilder().setBackup(part);
    }

    private void queueLast(SnapshotInstaller.Metadata metadata) {
      metadata
          .ids()
          .forEach(
              ids -> last.add(SeedPart.newBuilder().setIds(UnsafeByteOperations.unsafeWrap(ids))));
      last.add(
          SeedPart.newBuilder()
              .setEnd(
                  SeedPart.End.newBuilder()
                      .setTerm(position.term())
                      .setIndex(position.index())
                      .setRoster(position.membership().toString())
                      .setVersion(metadata.version())
                      .setVersionCeiling(metadata.versionCeiling())
                      .setTimeMillis(metadata.timeMillis())
                      .setPublicId(metadata.publicId().toString())
                      .putAllBackupMarks(metadata.backupMarks())));
    }

    /** A leader's own commits become visible just after their entry is applied. */
    private LogPosition visiblePosition() {
      LogPosition latest = indexes.latest();
      checkStillLeader();
      for (int failures = 1; replica.version() < latest.version(); failures++) {
        LockSupport.parkNanos(RETRIES.pauseNanos(failures));
        checkStillLeader();
      }
      return latest;
    }

    synchronized void close() {
      nextPart = -1;
      backup.close();
    }
  }
}
