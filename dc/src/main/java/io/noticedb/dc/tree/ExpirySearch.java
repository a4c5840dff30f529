package io.noticedb.dc.tree;

import io.noticedb.api.Entry;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds the records whose expiry time has come, with no index: every page knows a time before which
 * none of its records expires, even when it is evicted. One thread at a time may call, and not
 * during an update.
 *
 * <p>The search goes round the leaves in key order, a part at each call. Its position is a key, so
 * a split or merge hides no record from a round.
 */
public final class ExpirySearch {
  private static final int MAX_LEAVES = 8192;
  private static final int MAX_KEY_BYTES = 1 << 20;

  private final Tree tree;
  private byte[] position = new byte[0];
  private long earliestInRound = Long.MAX_VALUE;
  private volatile long earliestMillis = Long.MAX_VALUE;

  ExpirySearch(Tree tree) {
    this.tree = tree;
    for (int id = 0; id < tree.table.limit(); id++) {
      Node head = tree.table.find(id);
      if (head != null && head.place.isLeaf()) {
        earliestMillis = Math.min(earliestMillis, earliestIn(head));
      }
    }
  }

  /**
   * No record expires before this time; {@link Long#MAX_VALUE} if none expires. Any thread may ask.
   */
  public long earliestMillis() {
    return earliestMillis;
  }

  /** Call before a record with this expiry time is written. */
  public void expect(long expiresAtMillis) {
    if (expiresAtMillis != Entry.NEVER) {
      earliestInRound = Math.min(earliestInRound, expiresAtMillis);
      earliestMillis = Math.min(earliestMillis, expiresAtMillis);
    }
  }

  /** Returns some records that expire by {@code nowMillis}, without their values. */
  public List<Entry> next(long nowMillis, int maxEntries) {
    List<Entry> found = new ArrayList<>();
    long keyBytes = 0;
    for (int leaves = 0;
        leaves < MAX_LEAVES && found.size() < maxEntries && keyBytes < MAX_KEY_BYTES;
        leaves++) {
      int before = found.size();
      byte[] high = searchLeaf(nowMillis, found);
      for (Entry entry : found.subList(before, found.size())) {
        keyBytes += entry.key().length;
      }
      position = high == null ? new byte[0] : high;
      if (high == null) {
        earliestMillis = earliestInRound;
        earliestInRound = Long.MAX_VALUE;
        break;
      }
    }
    return found;
  }

  /** Returns the leaf's high key. */
  private byte @Nullable [] searchLeaf(long nowMillis, List<Entry> found) {
    int ticket = tree.epochs.enter();
    try {
      Node head = Descent.to(tree, 0, position, false);
      long earliest = earliestIn(head);
      if (earliest <= nowMillis) {
        earliest = collect(head, nowMillis, found);
        if (earliest > nowMillis) { // The time came from records that are gone, so renew it.
          Upkeep.refresh(tree, head);
        }
      }
      earliestInRound = Math.min(earliestInRound, earliest);
      return head.place.high();
    } finally {
      tree.epochs.exit(ticket);
    }
  }

  /** Returns the earliest expiry time among the leaf's records. */
  private long collect(Node head, long nowMillis, List<Entry> found) {
    long earliest = Long.MAX_VALUE;
    for (Piece piece : Contents.salvage(tree.store, head, position, head.place.high()).pieces()) {
      for (int index = 0; index < piece.count(); index++) {
        Entry entry = piece.entry(index, true);
        if (entry.expiresAtMillis() != Entry.NEVER) {
          earliest = Math.min(earliest, entry.expiresAtMillis());
          if (entry.expiresAtMillis() <= nowMillis) {
            found.add(entry);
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
    Beneath beneath = head.beneath();
    if (beneath instanceof Work<?>) {
      return 0;
    }
    return Math.min(
        earliest,
        beneath instanceof Page page
            ? PageLayout.earliestExpiry(page.bytes)
            : ((Stub) beneath).stored().earliestExpiryMillis());
  }
}
