package io.noticedb.tc.commit;

import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.UnavailableException;
import io.noticedb.recovery.FailPoints;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.log.CommitIds;
import io.noticedb.tc.log.MetadataFiles;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Decides a batch of commits. Nothing else adds to the redo log or the version table. One thread
 * may call at a time: the committing thread, which {@link CommitQueue} has chosen.
 *
 * <p>Each commit passes through the critical section, which does no I/O and waits for nothing:
 * validate, work out the writes, take the next version, append to the log's buffer, add to the
 * version table. The batch is then stored with one write, and made visible, in that order. A commit
 * takes effect as it becomes visible, so no reader sees what the log could lose, and whoever hears
 * of a commit can read it.
 *
 * <p>In a replica, a majority must agree first, even to a batch that wrote nothing: a deposed
 * leader may validate against stale records. If it does not, the batch is rolled back and the term
 * ends.
 */
public final class GroupCommit {
  /** A fail point: the batch is validated, and not yet written. */
  public static final String BEFORE_LOG = "commit.before-log";

  /** A fail point: the batch is in the log, and not yet acknowledged. */
  public static final String BEFORE_ACKNOWLEDGE = "commit.before-acknowledge";

  /** A fail point: a follower has the batch in its Raft log, and not yet in its redo log. */
  public static final String BEFORE_FOLLOWING = "follow.before-apply";

  /** A batch takes no more commits once it holds this much. */
  private static final int BATCH_BYTES = 1 << 20;

  private final TcMetrics metrics;
  private final FailPoints failPoints;
  private final Health health;
  private final LeaderState leadership;
  private final VersionTable table;
  private final RedoLog log;
  private final DcLinks links;
  private final Admission admission;
  private final Runnable publish;
  private final CommitIds ids;
  private final CommitTime time;

  /** Runs {@code publish} to make the stored commits visible. */
  public GroupCommit(
      TcMetrics metrics,
      FailPoints failPoints,
      Health health,
      LeaderState leadership,
      MetadataFiles metadata,
      VersionTable table,
      RedoLog log,
      DcLinks links,
      Admission admission,
      Runnable publish) {
    this.metrics = metrics;
    this.failPoints = failPoints;
    this.health = health;
    this.leadership = leadership;
    this.table = table;
    this.log = log;
    this.links = links;
    this.admission = admission;
    this.publish = publish;
    this.ids = metadata.ids;
    this.time = new CommitTime(metadata.clock);
    metrics.gauge("tc.version.last", () -> table.visible().version);
  }

  /** Takes this thread's request and queued ones, and returns those that have an outcome. */
  List<CommitRequest> run(@Nullable CommitRequest own, Queue<CommitRequest> arrivals) {
    List<CommitRequest> batch = new ArrayList<>(2);
    LeaderTerm term = leadership.current();
    try {
      int accepted = 0;
      long bytes = 0;
      for (CommitRequest request = admission.first(own, arrivals);
          request != null;
          request = bytes < BATCH_BYTES ? admission.next(arrivals) : null) {
        batch.add(request);
        bytes += request.heapBytes;
        accepted += decide(request, term) ? 1 : 0;
      }
      time.persist();
      if (accepted > 0) {
        failPoints.pass(BEFORE_LOG);
      }
      if (term != null && replicate(term, batch, accepted > 0) && accepted > 0) {
        store();
        metrics.commits.inc(accepted);
      }
    } catch (RuntimeException | Error e) {
      health.failLog(e);
      batch.forEach(request -> failWithLog(request, e));
    }
    time.release();
    admission.review(batch);
    return batch;
  }

  /** Applies a batch that the leader has replicated. False if memory or the disk is full. */
  public boolean tryFollow(List<ByteBuffer> batch) {
    if (!admission.hasRoom()) {
      links.wakeShipper();
      return false;
    }
    failPoints.pass(BEFORE_FOLLOWING);
    try {
      log.copy(batch).forEach(commit -> commit.addTo(table));
    } catch (ResourceExhaustedException diskFull) {
      return false;
    }
    publish.run();
    return true;
  }

  /** Goes on after the version of a Raft snapshot that has been installed. */
  public void skipTo(long version) {
    log.skipTo(version);
    table.add(version, new Effects(List.of(), List.of(), CommitNames.NONE, time.stamp()), 0);
    time.release();
    publish.run();
  }

  /** True if the commit was added to the log's buffer. */
  private boolean decide(CommitRequest request, @Nullable LeaderTerm term) {
    if (!health.takesCommits()) {
      request.failure = health.commitRefusal();
      return false;
    }
    if (term == null || !term.equals(request.term)) {
      request.failure = leadership.refusal();
      return false;
    }
    if (isRepeat(request)) {
      return false;
    }
    Effects effects = validate(request);
    if (effects == null || effects.isEmpty()) {
      request.version = table.last().version;
      return false;
    }
    request.failure = makeRoom(effects);
    if (request.failure != null) {
      return false;
    }
    request.version = log.append(effects);
    table.add(request.version, effects, request.heapBytes);
    return true;
  }

  /** Gives a repeat the first commit's version. If that is in this batch, both succeed or fail. */
  private boolean isRepeat(CommitRequest request) {
    request.version = request.repeatedVersion;
    if (request.version == 0) {
      request.version = ids.versionOf(request.names.ids());
    }
    return request.version != 0;
  }

  /** Claims log space ahead of the append, which cannot be undone. Returns the refusal, if any. */
  private @Nullable NoticeDbException makeRoom(Effects effects) {
    if (!effects.names().ids().isEmpty() && !ids.makeRoom(effects.names())) {
      return metrics.overloaded(
          "too many commit ids of the last minute are kept; back off, or raise the memory budget");
    }
    DcLink full = links.findFull(effects.writes());
    String memoryFull = full == null ? null : full.whyMemoryIsFull();
    if (memoryFull != null) {
      return metrics.overloaded(memoryFull);
    }
    try {
      if (full != null) {
        throw diskFull(full.naming("the DC's disk is nearly full"));
      }
      checkSpaceFor(effects);
      log.makeRoom(effects);
      // The space may have come from the reserve, which is kept for deletes.
      checkSpaceFor(effects);
      return null;
    } catch (ResourceExhaustedException diskFull) {
      metrics.diskFull.inc();
      return diskFull;
    }
  }

  private void checkSpaceFor(Effects effects) {
    if (log.isShortOfSpace() && putsAnything(effects)) {
      String held = links.whyLogIsHeld();
      throw diskFull(
          "the TC's disk is nearly full"
              + (held == null ? "" : ", and keeps its log because " + held));
    }
  }

  private static NoticeDbException diskFull(String cause) {
    return Reason.DISK_FULL.exception(
        cause + "; delete some keys or make room on it, and writes resume by themselves");
  }

  private static boolean putsAnything(Effects effects) {
    return effects.writes().stream().anyMatch(write -> write.value != null);
  }

  /** What the commit leaves, or null after giving the request its failure. */
  private @Nullable Effects validate(CommitRequest request) {
    try {
      String conflict = request.findConflict(table, time);
      if (conflict == null) {
        return request.resolve(table, time);
      }
      metrics.conflicts.inc();
      request.failure =
          Reason.CONFLICT.exception(conflict + ", within what this transaction read; run it again");
    } catch (NoticeDbException refusal) {
      request.failure = refusal;
    }
    return null;
  }

  /** False if the batch has been rolled back, and its requests failed. */
  private boolean replicate(LeaderTerm term, List<CommitRequest> batch, boolean wrote) {
    if (!leadership.isReplica || batch.isEmpty()) {
      return true;
    }
    try {
      if (wrote) {
        log.replicate(term);
      } else {
        term.confirm();
      }
      return true;
    } catch (UnavailableException unanswered) {
      log.discard();
      table.discardInvisible();
      leadership.stepDown(term);
      batch.forEach(request -> failWithTerm(request, wrote));
      return false;
    }
  }

  private void store() {
    log.flush();
    failPoints.pass(BEFORE_ACKNOWLEDGE);
    publish.run();
  }

  private void failWithTerm(CommitRequest request, boolean wrote) {
    if (request.failure == null && wrote) {
      request.failure =
          Reason.COMMIT_UNKNOWN.exception(
              "this replica lost the lead while the commit was under way; repeat it at the leader"
                  + " with the same id, or read");
    } else if (request.failure == null || request.failure instanceof FailedPreconditionException) {
      request.failure = leadership.refusal();
    }
  }

  /** A failed condition or add may rest on a commit of this batch, which may now be lost. */
  private void failWithLog(CommitRequest request, Throwable cause) {
    if (request.failure instanceof FailedPreconditionException) {
      request.failure = health.commitRefusal();
    } else if (request.failure == null) {
      request.failure =
          Reason.COMMIT_UNKNOWN.exception(
              "the commit may or may not have reached the log, so read before repeating it: "
                  + cause.getMessage(),
              cause);
    }
  }
}
