package io.noticedb.tc.commit;

import static java.util.Objects.requireNonNullElse;

import io.noticedb.api.NoticeDbException;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLinks;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Holds commits back: all of them, in order, before the first handshake and while the version table
 * is full, and otherwise those that write to a DC which is behind. Only the ordering thread may
 * call, except for {@link #hasRoom}, {@link #isHolding} and {@link #mayRelease}.
 *
 * <p>A commit of any size is let in while the table is under its budget. So the table overshoots by
 * one transaction at most, and a transaction larger than the whole budget still commits.
 */
public final class Admission {
  private final TcMetrics metrics;
  private final Health health;
  private final LeaderState leadership;
  private final VersionTable table;
  private final DcLinks links;
  private final ThrottledCommits throttled;
  private final Runnable askForRoom;
  private final long budgetBytes;
  private final Deque<CommitRequest> held = new ArrayDeque<>();
  private volatile boolean holdingAll;

  /** Runs {@code askForRoom}, which must not block, while commits wait for a full table. */
  public Admission(
      TcOptions options,
      TcMetrics metrics,
      Health health,
      LeaderState leadership,
      VersionTable table,
      DcLinks links,
      Runnable askForRoom) {
    this.metrics = metrics;
    this.health = health;
    this.leadership = leadership;
    this.table = table;
    this.links = links;
    this.throttled = new ThrottledCommits(links);
    this.askForRoom = askForRoom;
    this.budgetBytes = options.versionTableBytes();
    metrics.gauge("tc.version-table.bytes", table::bytes);
    metrics.gauge("tc.version-table.budget-bytes", options::versionTableBytes);
  }

  /** Whether the DCs have accepted this TC, and the version table is under its budget. */
  public boolean hasRoom() {
    return links.isHandshakeDone() && table.bytes() < budgetBytes;
  }

  boolean isHolding() {
    return holdingAll || !throttled.isEmpty();
  }

  /** Whether a commit that is held could be decided now. */
  boolean mayRelease() {
    return isHolding() && (isRefusing() || (hasRoom() && (holdingAll || throttled.mayRelease())));
  }

  /** Refusing a commit needs no room. */
  boolean isRefusing() {
    return !health.takesCommits() || leadership.current() == null;
  }

  /** Takes a request that {@link Turns} has kept, ahead of all arrivals. */
  void readmit(CommitRequest request) {
    held.add(request);
  }

  /** As {@link #next}, once the ordering thread's own request, if any, has arrived. */
  @Nullable CommitRequest first(@Nullable CommitRequest own, Queue<CommitRequest> arrivals) {
    if (!throttled.isEmpty()) {
      throttled.release(isRefusing(), held);
    }
    if (own != null) {
      if (!held.isEmpty() || !hasRoom()) {
        arrivals.add(own);
      } else if (passes(own)) {
        return own;
      }
    }
    return next(arrivals);
  }

  /** The oldest request that may go ahead, or null after holding all that may not. */
  @Nullable CommitRequest next(Queue<CommitRequest> arrivals) {
    while (hasRoom() || isRefusing()) {
      CommitRequest request = held.isEmpty() ? arrivals.poll() : held.poll();
      if (request == null || passes(request)) {
        return request;
      }
    }
    for (CommitRequest request; (request = arrivals.poll()) != null; ) {
      held.add(request);
      metrics.commitsHeld.inc();
    }
    return null;
  }

  private boolean passes(CommitRequest request) {
    if (isRefusing() || throttled.tryPass(request)) {
      return true;
    }
    metrics.commitsHeld.inc();
    return false;
  }

  /** Ends a batch: asks for room, and moves overdue requests to {@code decided} as failed. */
  void review(List<CommitRequest> decided) {
    if (!held.isEmpty() && !hasRoom() && health.takesCommits()) {
      askForRoom.run();
      links.wakeShipper();
      for (Iterator<CommitRequest> each = held.iterator(); each.hasNext(); ) {
        CommitRequest request = each.next();
        if (request.deadline.hasPassed()) {
          each.remove();
          request.failure = requireNonNullElse(request.failure, refusal());
          decided.add(request);
        }
      }
    }
    if (!throttled.isEmpty()) {
      throttled.takeOverdue(
          (link, request) -> {
            request.failure =
                metrics.overloaded(link + " is behind; check it, or write to its keys more slowly");
            decided.add(request);
          });
    }
    if (holdingAll == held.isEmpty()) {
      holdingAll = !held.isEmpty();
    }
  }

  private NoticeDbException refusal() {
    return links.isHandshakeDone()
        ? metrics.overloaded(
            "the %s bytes kept for commits that the DC has yet to apply are full; check the DC, or write more slowly"
                .formatted(budgetBytes))
        : links.worst().unavailable();
  }
}
