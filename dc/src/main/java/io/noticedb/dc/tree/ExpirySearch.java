package io.noticedb.dc.tree;

import io.noticedb.api.Entry;
import io.noticedb.dc.store.Place;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * Finds the records whose expiry time has come, visiting only the leaves that the {@link
 * ExpiryQueue} says are due. One thread at a time may call, and not during an update.
 *
 * <p>The search goes in rounds, a part at each call. A round visits the leaves that were due when
 * it began. Those with expired records stay out of the queue until it ends, so records whose
 * deletes are still on their way do not stand in front of the others.
 */
public final class ExpirySearch {
  private static final int MAX_LEAVES = 8192;
  private static final int MAX_KEY_BYTES = 1 << 20;

  private final Tree tree;
  private final Pages pages;

  /** When the round began; {@link Long#MAX_VALUE} between rounds. */
  private long roundMillis = Long.MAX_VALUE;

  /** The leaves that wait for the next round, and a time no later than any of theirs. */
  private final BitSet waiting = new BitSet();

  private volatile long waitingMillis = Long.MAX_VALUE;

  ExpirySearch(Tree tree, Pages pages) {
    this.tree = tree;
    this.pages = pages;
  }

  /** No record expires before this time; {@link Long#MAX_VALUE} if none expires. */
  public long earliestMillis() {
    return Math.min(waitingMillis, tree.expiries.earliestMillis());
  }

  /**
   * Returns some records that expire by {@code nowMillis}, without their values. A round ends with
   * a call that returns none.
   */
  public List<Entry> next(long nowMillis, int maxEntries) {
    roundMillis = Math.min(roundMillis, nowMillis);
    List<Entry> found = new ArrayList<>();
    long keyBytes = 0;
    for (int leaves = 0;
        leaves < MAX_LEAVES && found.size() < maxEntries && keyBytes < MAX_KEY_BYTES;
        leaves++) {
      long dueMillis = tree.expiries.earliestMillis();
      int id = tree.expiries.take(roundMillis);
      if (id == Place.NONE) {
        if (found.isEmpty()) {
          endRound();
        }
        break;
      }
      for (Entry entry : search(id, dueMillis, nowMillis)) {
        found.add(entry);
        keyBytes += entry.key().length;
      }
    }
    return found;
  }

  private void endRound() {
    waiting.stream().forEach(id -> tree.expiries.add(id, waitingMillis));
    waiting.clear();
    waitingMillis = Long.MAX_VALUE;
    roundMillis = Long.MAX_VALUE;
  }

  /** Returns the leaf's expired records, and sees that it is visited again if need be. */
  private List<Entry> search(int id, long dueMillis, long nowMillis) {
    List<Entry> found = new ArrayList<>();
    boolean settled = false;
    try {
      pages.visit(
          id,
          head -> {
            if (head.place.isLeaf()) { // The id may have been given out again.
              searchLeaf(head, nowMillis, found);
            }
            return true;
          });
      settled = found.isEmpty();
    } finally {
      if (!settled) {
        waiting.set(id);
        waitingMillis = Math.min(waitingMillis, dueMillis);
      }
    }
    return found;
  }

  private void searchLeaf(Node head, long nowMillis, List<Entry> found) {
    long earliest = earliestIn(head);
    if (earliest <= nowMillis) {
      Contents contents = Contents.salvage(tree.store, head);
      earliest = collect(contents.pieces(), nowMillis, found);
      if (earliest == Long.MAX_VALUE && head.base() instanceof Stub && !contents.isIncomplete()) {
        Upkeep.refresh(tree, head); // This is the last visit, and the leaf may now be empty.
      }
    }
    if (found.isEmpty()) {
      tree.expiries.add(head.place.id(), earliest);
    }
  }

  /** Returns the earliest expiry time among the records. */
  private static long collect(List<Piece> pieces, long nowMillis, List<Entry> found) {
    long earliest = Long.MAX_VALUE;
    for (Piece piece : pieces) {
      for (int index = 0; index < piece.count(); index++) {
        long expiry = piece.expiresAtMillis(index);
        if (expiry != Entry.NEVER) {
          earliest = Math.min(earliest, expiry);
          if (expiry <= nowMillis) {
            found.add(piece.entry(index, true));
          }
        }
      }
    }
    return earliest;
  }

  /** A time before which no record of the leaf expires. Reads no storage. */
  private static long earliestIn(Node head) {
    long earliest = Long.MAX_VALUE;
    for (Node node = head; node instanceof Delta delta; node = delta.next) {
      earliest =
          delta.expiresAtMillis == Entry.NEVER
              ? earliest
              : Math.min(earliest, delta.expiresAtMillis);
    }
    Base base = head.base();
    return Math.min(
        earliest,
        base instanceof Page page
            ? PageLayout.earliestExpiry(page.bytes)
            : base.storedExpiryMillis());
  }
}
