package io.noticedb.tc.commit;

import io.noticedb.api.NoticeDbException;
import io.noticedb.concurrent.WriteThrottle;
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
 * Holds commits back, in order, before the first handshake, while the version table is full, and
 * while the {@link WriteThrottle} is exceeded. Only the committing thread may call, except for
 * {@link #hasRoom} and {@link #isHolding}.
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
  private final WriteThrottle throttle;
  private final Runnable askForRoom;
  private final long budgetBytes;
  private final Deque<CommitRequest> held = new ArrayDeque<>();
  private volatile boolean holding;

  /** Runs {@code askForRoom}, which must not block, while commits wait for a full table. */
  public Admission(
      TcOptions options,
      TcMetrics metrics,
      Health health,
      LeaderState leadership,
      VersionTable table,
      DcLinks links,
      WriteThrottle throttle,
      Runnable askForRoom) {
    this.metrics = metrics;
    this.health = health;
    this.leadership = leadership;
    this.table = table;
    this.links = links;
    this.throttle = throttle;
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
    return holding;
  }

  /** Whether the next commit can be decided now. Refusing it needs no room. */
  boolean isOpen() {
    return (hasRoom() && !throttle.isHolding())
        || !health.takesCommits()
        || leadership.current() == null;
  }

  /** As {@link #next}, once the committing thread's own request, if any, has arrived. */
  @Nullable CommitRequest first(@Nullable CommitRequest own, Queue<CommitRequest> arrivals) {
    if (own != null) {
      if (held.isEmpty() && isOpen()) {
        return own;
      }
      arrivals.add(own);
    }
    return next(arrivals);
  }

  /** The oldest request that may go ahead, or null after holding all that may not. */
  @Nullable CommitRequest next(Queue<CommitRequest> arrivals) {
    if (isOpen()) {
      return held.isEmpty() ? arrivals.poll() : held.poll();
    }
    for (CommitRequest request; (request = arrivals.poll()) != null; ) {
      held.add(request);
      metrics.commitsHeld.inc();
    }
    return null;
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
          request.failure = refusal();
          decided.add(request);
        }
      }
    }
    if (holding == held.isEmpty()) {
      holding = !held.isEmpty();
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
