package io.noticedb.tc.commit;

import io.noticedb.api.Keys;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.concurrent.Pipeline;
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
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * The first stage of a commit, which is the critical section: validate, work out the writes, take
 * the next version, add to the version table. Later commits are validated against it from then on,
 * but no reader sees it before {@link GroupCommit} has stored it. Only the thread with the ordering
 * role may call, except for {@link #isHolding} and {@link #mayRelease}.
 */
public final class CommitOrder {
  private final TcMetrics metrics;
  private final Health health;
  private final LeaderState leadership;
  private final VersionTable table;
  private final RedoLog log;
  private final DcLinks links;
  private final Admission admission;
  private final Turns turns;
  private final CommitIds ids;
  private final CommitTime time;

  public CommitOrder(
      TcMetrics metrics,
      Health health,
      LeaderState leadership,
      MetadataFiles metadata,
      VersionTable table,
      RedoLog log,
      DcLinks links,
      Admission admission,
      Turns turns) {
    this.metrics = metrics;
    this.health = health;
    this.leadership = leadership;
    this.table = table;
    this.log = log;
    this.links = links;
    this.admission = admission;
    this.turns = turns;
    this.ids = metadata.ids;
    this.time = new CommitTime(metadata.clock);
  }

  /** Takes this thread's request and queued ones, and returns those that are decided. */
  List<CommitRequest> run(@Nullable CommitRequest own, Queue<CommitRequest> arrivals) {
    List<CommitRequest> group = new ArrayList<>(2);
    LeaderTerm term = leadership.current();
    try {
      turns.review(admission.isRefusing());
      long bytes = 0;
      for (CommitRequest request = admission.first(own, arrivals);
          request != null;
          request = bytes < Pipeline.GROUP_BYTES ? admission.next(arrivals) : null) {
        group.add(request);
        bytes += request.heapBytes;
        if (!decide(request, term)) {
          group.remove(group.size() - 1);
        }
      }
      time.persist();
      admission.review(group);
    } catch (RuntimeException | Error e) {
      health.failLog(e); // The next stage then fails every request.
    }
    time.endGroup(group);
    return group;
  }

  /** Whether some commit or turn needs looking at, though none arrives. */
  boolean isHolding() {
    return admission.isHolding() || !turns.isEmpty();
  }

  /** Whether a commit that is held could be decided now. */
  boolean mayRelease() {
    return admission.mayRelease() || turns.hasEnded();
  }

  /** False if {@link Turns} keeps the request. */
  private boolean decide(CommitRequest request, @Nullable LeaderTerm term) {
    if (request.failure != null) {
      return true; // A conflict, which has waited for its turn.
    }
    if (!health.takesCommits()) {
      request.failure = health.commitRefusal();
    } else if (term == null || !term.equals(request.term)) {
      request.failure = leadership.refusal();
    } else if (!isRepeat(request)) {
      byte[] contended = validate(request);
      if (contended != null) {
        return !turns.tryQueue(request, contended);
      }
      if (request.failure == null) {
        if (turns.tryHold(request)) {
          return false;
        }
        apply(request);
      }
    }
    turns.end(request.turn);
    return true;
  }

  /** Gives the request its failure, if any. Returns the key if another commit has written one. */
  private byte @Nullable [] validate(CommitRequest request) {
    try {
      byte[] changed = request.findChange(table);
      byte[] expired = changed == null ? request.findExpired(time) : null;
      if (changed != null) {
        request.failure = conflict("another commit wrote " + Keys.describe(changed));
      } else if (expired != null) {
        request.failure = conflict(Keys.describe(expired) + " has expired");
      }
      return changed;
    } catch (NoticeDbException refusal) {
      request.failure = refusal;
      return null;
    }
  }

  private NoticeDbException conflict(String cause) {
    metrics.conflicts.inc();
    return Reason.CONFLICT.exception(cause + ", within what this transaction read; run it again");
  }

  private void apply(CommitRequest request) {
    request.version = table.last().version;
    Effects effects;
    try {
      effects = request.resolve(table, time);
    } catch (NoticeDbException refusal) {
      request.failure = refusal;
      return;
    }
    request.failure = effects.isEmpty() ? null : makeRoom(effects);
    if (!effects.isEmpty() && request.failure == null) {
      request.version = log.assignVersion(effects);
      table.add(request.version, effects, request.heapBytes);
      request.effects = effects;
      request.link = table.last();
    }
  }

  /** Gives a repeat the first commit's version. If that is on its way, both succeed or fail. */
  private boolean isRepeat(CommitRequest request) {
    request.version = request.repeatedVersion;
    if (request.version == 0) {
      request.version = ids.versionOf(request.names.ids());
    }
    return request.version != 0;
  }

  /**
   * Claims log space before the commit is ordered, which is for good. Returns the refusal, if any.
   */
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
}
