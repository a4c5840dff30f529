package io.noticedb.tc.commit;

import static java.util.Objects.requireNonNull;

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
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLinks;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * The second stage of a commit: all that {@link CommitOrder} has decided since the last group is
 * stored with one write, and made visible, in that order. Nothing else adds to the redo log. Only
 * the thread with the storing role may call.
 *
 * <p>A commit takes effect as it becomes visible, so no reader sees what the log could lose, and
 * whoever hears of a commit can read it. A refusal waits for its group too, since it may rest on a
 * commit that is not yet visible.
 *
 * <p>In a replica, a majority must agree first, even to a group that wrote nothing: a deposed
 * leader may validate against stale records. If it does not, the term ends, and the group is taken
 * back with all later ones.
 *
 * <p>One sync is under way at a time. Linux reports a failed write to only one of two that overlap.
 */
public final class GroupCommit {
  /** A fail point: the group is validated, and not yet written. */
  public static final String BEFORE_LOG = "commit.before-log";

  /** A fail point: the group is in the log, and not yet acknowledged. */
  public static final String BEFORE_ACKNOWLEDGE = "commit.before-acknowledge";

  /** A fail point: a follower has the group in its Raft log, and not yet in its redo log. */
  public static final String BEFORE_FOLLOWING = "follow.before-apply";

  private final TcMetrics metrics;
  private final FailPoints failPoints;
  private final Health health;
  private final LeaderState leadership;
  private final VersionTable table;
  private final RedoLog log;
  private final DcLinks links;
  private final Admission admission;
  private final Runnable afterPublish;
  private final StoreClock clock;

  /** Runs {@code afterPublish} whenever commits have become visible. */
  public GroupCommit(
      TcMetrics metrics,
      FailPoints failPoints,
      Health health,
      LeaderState leadership,
      StoreClock clock,
      VersionTable table,
      RedoLog log,
      DcLinks links,
      Admission admission,
      Runnable afterPublish) {
    this.metrics = metrics;
    this.failPoints = failPoints;
    this.health = health;
    this.leadership = leadership;
    this.table = table;
    this.log = log;
    this.links = links;
    this.admission = admission;
    this.afterPublish = afterPublish;
    this.clock = clock;
    metrics.gauge("tc.version.last", () -> table.visible().version);
  }

  /** False if the log has failed or the term has ended, and the group must be taken back. */
  boolean store(List<CommitRequest> group) {
    LeaderTerm term = leadership.current();
    if (term == null || health.hasLogFailed()) {
      return false;
    }
    try {
      CommitLink last = table.visible();
      int written = 0;
      for (int i = 0; i < group.size(); i++) {
        CommitRequest request = group.get(i);
        if (request.effects != null) {
          log.append(request.version, request.effects);
          last = requireNonNull(request.link);
          written++;
        }
      }
      if (written > 0) {
        failPoints.pass(BEFORE_LOG);
      }
      if (leadership.isReplica && !replicate(term, written > 0)) {
        return false;
      }
      if (written > 0) {
        log.flush();
        failPoints.pass(BEFORE_ACKNOWLEDGE);
      }
      publish(group, last);
      if (written > 0) {
        afterPublish.run();
        metrics.commits.inc(written);
      }
      return true;
    } catch (RuntimeException | Error e) {
      health.failLog(e);
      return false;
    }
  }

  /** Does a part of the next group's work. Any thread may call, and holds up no stage. */
  void prepareNext() {
    log.touchAhead();
  }

  /** Needs both roles, as do the methods below. A failed log keeps what it may have stored. */
  void takeBack(List<CommitRequest> requests) {
    boolean wrote = table.last().version > table.visible().version;
    if (health.hasLogFailed()) {
      requests.forEach(this::failWithLog);
    } else {
      if (wrote) {
        log.discard();
        table.discardInvisible();
      }
      requests.forEach(request -> failWithTerm(request, wrote));
    }
    publish(requests, table.visible());
  }

  /** Applies a group that the leader has replicated. False if memory or the disk is full. */
  public boolean tryFollow(List<ByteBuffer> group) {
    if (!admission.hasRoom()) {
      links.wakeShipper();
      return false;
    }
    failPoints.pass(BEFORE_FOLLOWING);
    try {
      log.copy(group).forEach(commit -> commit.addTo(table));
    } catch (ResourceExhaustedException diskFull) {
      return false;
    }
    table.makeVisible();
    afterPublish.run();
    return true;
  }

  /** Goes on after the version of a Raft snapshot that has been installed. */
  public void skipTo(long version) {
    log.skipTo(version);
    table.add(version, new Effects(List.of(), List.of(), CommitNames.NONE, clock.stamp()), 0);
    table.makeVisible();
    afterPublish.run();
  }

  private boolean replicate(LeaderTerm term, boolean wrote) {
    try {
      if (wrote) {
        log.replicate(term);
      } else {
        term.confirm();
      }
      return true;
    } catch (UnavailableException unanswered) {
      leadership.stepDown(term);
      return false;
    }
  }

  /**
   * Makes the commits through {@code last} visible, and lets the store's time move on with them.
   */
  private void publish(List<CommitRequest> group, CommitLink last) {
    int holds = 0;
    for (int i = 0; i < group.size(); i++) {
      holds += group.get(i).takeClockHold() ? 1 : 0;
    }
    if (holds == 0) {
      table.makeVisible(last);
    } else {
      clock.release(holds, () -> table.makeVisible(last));
    }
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

  /** A failed condition or add may rest on a commit that is now lost. */
  private void failWithLog(CommitRequest request) {
    NoticeDbException cause = requireNonNull(health.commitRefusal());
    if (request.failure instanceof FailedPreconditionException) {
      request.failure = cause;
    } else if (request.failure == null) {
      request.failure =
          Reason.COMMIT_UNKNOWN.exception(
              "the commit may or may not have reached the log, so read before repeating it: "
                  + cause.getMessage(),
              cause);
    }
  }
}
