package io.noticedb.tc.commit;

import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.mvcc.Intent;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.route.WriteCredit;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;

/**
 * The commits that wait for a DC's {@link WriteCredit}, while those to other DCs pass them. Only
 * the ordering thread may call, except for {@link #mayRelease}.
 */
final class ThrottledCommits {
  private final DcLinks links;
  private final Map<DcLink, Deque<CommitRequest>> waiting = new ConcurrentHashMap<>();

  ThrottledCommits(DcLinks links) {
    this.links = links;
  }

  boolean isEmpty() {
    return waiting.isEmpty();
  }

  boolean mayRelease() {
    return waiting.keySet().stream().anyMatch(link -> !link.credit.isHolding());
  }

  /** Charges a request to its DCs and returns true, or else keeps it. */
  boolean tryPass(CommitRequest request) {
    List<DcLink> all = links.each();
    boolean anyLimited = false;
    for (int dc = 0; dc < all.size(); dc++) {
      anyLimited |= all.get(dc).credit.isLimited();
    }
    if (!anyLimited) {
      return true;
    }
    Map<DcLink, Long> charges =
        all.size() == 1 ? Map.of(all.get(0), request.heapBytes) : chargesOf(request);
    for (DcLink link : charges.keySet()) {
      if (link.credit.isHolding()) {
        waiting.computeIfAbsent(link, unused -> new ArrayDeque<>()).add(request);
        return false;
      }
    }
    charges.forEach((link, bytes) -> link.credit.spend(bytes));
    return true;
  }

  private Map<DcLink, Long> chargesOf(CommitRequest request) {
    RangeMap<DcLinks.Route> routes = links.byKey();
    Map<DcLink, Long> charges = new HashMap<>(4);
    for (Intent write : request.intents == null ? request.writes : request.intents) {
      charges.merge(
          routes.get(write.key()).link(),
          VersionedWrite.heapBytes(1, write.dataBytes()),
          Long::sum);
    }
    return charges;
  }

  /** Hands over those whose DCs hold them no longer or, with {@code all}, every one. */
  void release(boolean all, Queue<CommitRequest> into) {
    waiting.forEach(
        (link, requests) -> {
          if (all || !link.credit.isHolding()) {
            into.addAll(requests);
            waiting.remove(link);
          }
        });
  }

  /** Passes on those whose time is up. A lone DC sets the pace of all, and so fails none. */
  void takeOverdue(BiConsumer<DcLink, CommitRequest> overdue) {
    if (links.each().size() > 1) {
      waiting.forEach(
          (link, requests) -> {
            while (!requests.isEmpty() && requests.peek().deadline.hasPassed()) {
              overdue.accept(link, requests.remove());
            }
          });
    }
  }
}
