package io.noticedb.tc.ship;

import static java.util.Objects.requireNonNull;

import io.noticedb.spi.DcSession;
import io.noticedb.spi.Retention;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Outgoing;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The commits that wait for each DC. Any thread may call.
 *
 * <p>A DC is <em>in step</em> while it has a backlog here: it is handed its part of each shipment,
 * and the version table keeps every commit that it lacks. One that is away, or holds too much of
 * the table back from the others, is <em>left behind</em>. It cannot be read until its feed has
 * sent it the log and it has joined again. The DC that is furthest ahead is never left behind, so a
 * store of one DC only ever waits for it.
 */
public final class Backlogs {
  private static final Logger LOG = LoggerFactory.getLogger(Backlogs.class);

  private static final class Backlog {
    final Deque<Part> parts = new ArrayDeque<>();

    /** The commit after which the parts begin. */
    CommitLink position;

    /** How many of the parts the feed is sending. */
    int taken;

    Backlog(CommitLink position) {
      this.position = position;
    }
  }

  /** What a feed is to send next: the commits after {@code after}, or none. */
  record Due(CommitLink after, List<Part> parts) {
    CommitLink through() {
      return parts.isEmpty() ? after : parts.get(parts.size() - 1).through();
    }

    /** What these commits, of all DCs, took in the version table. */
    long spanBytes() {
      return through().totalBytes - after.totalBytes;
    }
  }

  private final Map<DcLink, Backlog> inStep = new LinkedHashMap<>();
  private final DcLinks links;
  private final ShippingPolicy policy;
  private CommitLink sent;

  public Backlogs(VersionTable table, DcLinks links, ShippingPolicy policy) {
    this.links = links;
    this.policy = policy;
    this.sent = table.shipped();
    links.each().forEach(this::join);
  }

  /** The last commit that has been handed out. No DC has a later one. */
  public synchronized CommitLink sent() {
    return sent;
  }

  /** Whether a DC that answers has nothing waiting. */
  synchronized boolean hasTaker() {
    return inStep.entrySet().stream()
        .anyMatch(
            it -> it.getKey().isAttached() && it.getValue().parts.size() == it.getValue().taken);
  }

  synchronized void hand(Outgoing outgoing, Retention retention) {
    // Nothing is handed out until all is cut, so that a failure leaves no part to be sent twice.
    List<Map.Entry<DcLink, Part>> cut = new ArrayList<>();
    new PartCutter(links, inStep.keySet(), (link, part) -> cut.add(Map.entry(link, part)))
        .cut(outgoing, retention);
    cut.forEach(each -> requireNonNull(inStep.get(each.getKey())).parts.add(each.getValue()));
    sent = outgoing.through;
  }

  /**
   * About one shipment's worth, which stays here until {@link #done}. Null unless it is in step.
   */
  synchronized @Nullable Due take(DcLink link) {
    Backlog backlog = inStep.get(link);
    if (backlog == null) {
      return null;
    }
    Due due = new Due(backlog.position, new ArrayList<>());
    for (Iterator<Part> each = backlog.parts.iterator();
        each.hasNext() && due.spanBytes() < policy.shipmentBytes; ) {
      due.parts.add(each.next());
    }
    backlog.taken = due.parts.size();
    return due;
  }

  /** Drops the parts that the DC has applied. Any others that were taken wait again. */
  synchronized void done(DcLink link, long appliedVersion) {
    Backlog backlog = inStep.get(link);
    if (backlog != null) {
      while (!backlog.parts.isEmpty() && backlog.parts.peek().through().version <= appliedVersion) {
        backlog.position = backlog.parts.remove().through();
      }
      backlog.taken = 0;
    }
  }

  synchronized boolean isInStep(DcLink link) {
    return inStep.containsKey(link);
  }

  /** Puts a DC in step unless it is, and returns the commit up to which it must get the log. */
  synchronized CommitLink join(DcLink link) {
    return inStep.computeIfAbsent(link, unused -> new Backlog(sent)).position;
  }

  /** Lets readers have a DC that has come to its position, unless it was left behind meanwhile. */
  synchronized void offer(DcLink link, DcSession session) {
    if (isInStep(link)) {
      link.attached(session);
    }
  }

  /** Leaves behind those who must be, and returns the version that all the others have applied. */
  synchronized long appliedByAll() {
    inStep.keySet().retainAll(links.each());
    CommitLink lead =
        inStep.values().stream()
            .map(backlog -> backlog.position)
            .max(Comparator.comparingLong(position -> position.version))
            .orElse(sent);
    long least = lead.version;
    for (DcLink link : List.copyOf(inStep.keySet())) {
      CommitLink position = requireNonNull(inStep.get(link)).position;
      if (position.version < lead.version
          && (link.isAway() || lead.totalBytes - position.totalBytes >= policy.mostLagBytes)) {
        inStep.remove(link);
        if (link.fallBehind()) {
          LOG.warn("Leaving {} behind, as it is slow; it will catch up from the log", link);
        }
      } else {
        least = Math.min(least, position.version);
      }
    }
    return least;
  }
}
