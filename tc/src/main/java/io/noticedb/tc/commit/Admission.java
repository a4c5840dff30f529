package io.noticedb.tc.commit;

import io.noticedb.api.NoticeDbException;
import io.noticedb.tc.Parts;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.VersionGc;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Holds commits back, in order, before the first handshake, while the version table is full, and to
 * keep the {@link WriteThrottle}. Only the leader of a commit round may call, except for {@link
 * #isHolding}.
 *
 * <p>A commit of any size is let in while the table is under its budget. So the table overshoots by
 * one transaction at most, and a transaction larger than the whole budget still commits.
 */
final class Admission {
  private final Deque<CommitRequest> held = new ArrayDeque<>();
  private final Parts parts;
  private final VersionGc compaction;
  private final WriteThrottle pace;
  private final DcLinks links;
  private final Health health;
  private final TcMetrics metrics;
  private final long budgetBytes;
  private volatile boolean holding;

  Admission(Parts parts) {
    this.parts = parts;
    this.compaction = parts.compaction;
    this.pace = parts.pace;
    this.links = parts.links;
    this.health = parts.health;
    this.metrics = parts.metrics;
    this.budgetBytes = parts.options.versionTableBytes();
  }

  boolean isHolding() {
    return holding;
  }

  /** Whether the next commit can be decided now. Refusing it needs no room. */
  boolean isOpen() {
    return (hasRoom() && !pace.isExceeded())
        || !health.takesCommits()
        || parts.lead.current() == null;
  }

  /** As {@link #next}, once the leader's own request, if it has one, has arrived. */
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

  /** Ends a round: makes room for the held requests, and fails into {@code decided} the overdue. */
  void review(List<CommitRequest> decided) {
    if (!held.isEmpty() && !hasRoom() && health.takesCommits()) {
      compaction.askForRoom();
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

  private boolean hasRoom() {
    return parts.hasRoomForCommits();
  }

  private NoticeDbException refusal() {
    return links.hasShakenHands()
        ? metrics.overloaded(
            "the %s bytes kept for commits that the DC has yet to apply are full; check the DC, or write more slowly"
                .formatted(budgetBytes))
        : links.worst().unavailable();
  }
}
