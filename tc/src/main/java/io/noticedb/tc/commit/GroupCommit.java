package io.noticedb.tc.commit;

import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.UnavailableException;
import io.noticedb.tc.Parts;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionTable;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Decides a group of commits. One thread may call at a time: the leader that {@link CommitQueue}
 * has chosen.
 *
 * <p>Each commit takes the ordered step, which does no I/O and waits for nothing: validate, work
 * out the writes, take the next version, append to the log's buffer, add to the version table. The
 * group is then stored with one write, and made visible, in that order. A commit takes effect as it
 * becomes visible, so no reader sees what the log could lose, and whoever hears of a commit can
 * read it.
 *
 * <p>In a replica, a majority must agree first, even to a round that wrote nothing: a deposed
 * leader may judge by stale records. If it does not, the round is taken back and the tenure ends.
 */
public final class GroupCommit {
  public static final String BEFORE_LOG = "commit.before-log";
  public static final String BEFORE_ACKNOWLEDGE = "commit.before-acknowledge";

  /** A group takes no more commits once it holds this much. */
  private static final int GROUP_BYTES = 1 << 20;

  private final Parts parts;
  private final VersionTable table;
  private final Admission admission;
  private final CommitTime time;

  GroupCommit(Parts parts, Admission admission) {
    this.parts = parts;
    this.table = parts.table;
    this.admission = admission;
    this.time = new CommitTime(parts.clock);
  }

  /** Takes the leader's request and queued ones, and returns those that now have their outcome. */
  List<CommitRequest> run(@Nullable CommitRequest own, Queue<CommitRequest> arrivals) {
    List<CommitRequest> group = new ArrayList<>(2);
    LeaderTerm tenure = parts.lead.current();
    try {
      int accepted = 0;
      long bytes = 0;
      for (CommitRequest request = admission.first(own, arrivals);
          request != null;
          request = bytes < GROUP_BYTES ? admission.next(arrivals) : null) {
        group.add(request);
        bytes += request.heapBytes;
        accepted += decide(request, tenure) ? 1 : 0;
      }
      time.secure();
      if (accepted > 0) {
        parts.failPoints.pass(BEFORE_LOG);
      }
      if (tenure != null && agree(tenure, group, accepted > 0) && accepted > 0) {
        store();
        parts.metrics.commits.inc(accepted);
      }
    } catch (RuntimeException | Error e) {
      parts.health.failLog(e);
      group.forEach(request -> failWithLog(request, e));
    }
    time.release();
    admission.review(group);
    return group;
  }

  /** True if the commit was added to the log's buffer. */
  private boolean decide(CommitRequest request, @Nullable LeaderTerm tenure) {
    if (!parts.health.takesCommits()) {
      request.failure = parts.health.commitRefusal();
      return false;
    }
    if (tenure == null || !tenure.equals(request.tenure)) {
      request.failure = parts.lead.refusal();
      return false;
    }
    if (isRepeat(request)) {
      return false;
    }
    Effects effects = judge(request);
    if (effects == null || effects.isEmpty()) {
      request.version = table.last().version;
      return false;
    }
    request.failure = makeRoom(effects);
    if (request.failure != null) {
      return false;
    }
    request.version = parts.log.append(effects);
    table.add(request.version, effects, request.heapBytes);
    return true;
  }

  /** Gives a repeat the first commit's version. If that is in this group, they share its fate. */
  private boolean isRepeat(CommitRequest request) {
    request.version = request.repeatedVersion;
    if (request.version == 0 && !request.names.ids().isEmpty()) {
      request.version = parts.log.ids().versionOf(request.names.ids());
    }
    return request.version != 0;
  }

  /** Claims log space ahead of the append, which cannot be undone. Returns the refusal, if any. */
  private @Nullable NoticeDbException makeRoom(Effects effects) {
    if (!effects.names().ids().isEmpty() && !parts.log.ids().makeRoom(effects.names())) {
      return parts.metrics.overloaded(
          "too many commit ids of the last minute are kept; back off, or raise the memory budget");
    }
    String memoryFull = parts.links.whyMemoryIsFull();
    if (memoryFull != null && putsAnything(effects)) {
      return parts.metrics.overloaded(memoryFull);
    }
    try {
      checkSpaceFor(effects);
      parts.log.makeRoom(effects);
      checkSpaceFor(
          effects); // The space may have come from the reserve, which is kept for deletes.
      return null;
    } catch (ResourceExhaustedException diskFull) {
      parts.metrics.diskFull.inc();
      return diskFull;
    }
  }

  private void checkSpaceFor(Effects effects) {
    if (parts.isShortOfSpace() && putsAnything(effects)) {
      throw Reason.DISK_FULL.exception(
          "the %s's disk is nearly full; delete some keys or make room on it, and writes resume by themselves"
              .formatted(parts.links.isShortOfSpace() ? "DC" : "TC"));
    }
  }

  private static boolean putsAnything(Effects effects) {
    return effects.writes().stream().anyMatch(write -> write.value != null);
  }

  /** What the commit leaves, or null after giving the request its failure. */
  private @Nullable Effects judge(CommitRequest request) {
    try {
      String conflict = request.findConflict(table, time);
      if (conflict == null) {
        return request.resolve(table, time);
      }
      parts.metrics.conflicts.inc();
      request.failure =
          Reason.CONFLICT.exception(conflict + ", within what this transaction read; run it again");
    } catch (NoticeDbException refusal) {
      request.failure = refusal;
    }
    return null;
  }

  /** False if the round has been taken back, and its requests failed. */
  private boolean agree(LeaderTerm tenure, List<CommitRequest> group, boolean wrote) {
    if (!parts.lead.isReplica || group.isEmpty()) {
      return true;
    }
    try {
      if (wrote) {
        parts.log.replicate(tenure);
      } else {
        tenure.confirm();
      }
      return true;
    } catch (UnavailableException unanswered) {
      parts.log.discard();
      table.discardInvisible();
      parts.stepDown(tenure);
      group.forEach(request -> failWithLead(request, wrote));
      return false;
    }
  }

  private void store() {
    parts.log.flush();
    parts.failPoints.pass(BEFORE_ACKNOWLEDGE);
    parts.publish();
  }

  private void failWithLead(CommitRequest request, boolean wrote) {
    if (request.failure == null && wrote) {
      request.failure =
          Reason.COMMIT_UNKNOWN.exception(
              "this replica lost the lead while the commit was under way; repeat it at the leader"
                  + " with the same id, or read");
    } else if (request.failure == null || request.failure instanceof FailedPreconditionException) {
      request.failure = parts.lead.refusal();
    }
  }

  /** A failed condition or add may rest on a commit of this group, which may now be lost. */
  private void failWithLog(CommitRequest request, Throwable cause) {
    if (request.failure instanceof FailedPreconditionException) {
      request.failure = parts.health.commitRefusal();
    } else if (request.failure == null) {
      request.failure =
          Reason.COMMIT_UNKNOWN.exception(
              "the commit may or may not have reached the log, so read before repeating it: "
                  + cause.getMessage(),
              cause);
    }
  }
}
