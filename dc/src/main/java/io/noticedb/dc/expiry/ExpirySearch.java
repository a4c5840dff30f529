package io.noticedb.dc.expiry;

import io.noticedb.api.Entry;
import io.noticedb.dc.page.Piece;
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
  /** The tree, as the search sees it. */
  public interface Leaves {
    /** Adds a leaf's expired records to {@code found} or, if it has none, queues it again. */
    void findExpired(int id, long nowMillis, List<Entry> found);
  }

  private static final int MAX_LEAVES = 8192;
  private static final int MAX_KEY_BYTES = 1 << 20;

  private final ExpiryQueue queue;
  private final Leaves leaves;

  /** When the round began; {@link Long#MAX_VALUE} between rounds. */
  private long roundMillis = Long.MAX_VALUE;

  /** The leaves that wait for the next round, and a time no later than any of theirs. */
  private final BitSet waiting = new BitSet();

  private volatile long waitingMillis = Long.MAX_VALUE;

  public ExpirySearch(ExpiryQueue queue, Leaves leaves) {
    this.queue = queue;
    this.leaves = leaves;
  }

  /** No record expires before this time; {@link Long#MAX_VALUE} if none expires. */
  public long earliestMillis() {
    return Math.min(waitingMillis, queue.earliestMillis());
  }

  /**
   * Returns some records that expire by {@code nowMillis}, without their values. A round ends with
   * a call that returns none.
   */
  public List<Entry> next(long nowMillis, int maxEntries) {
    roundMillis = Math.min(roundMillis, nowMillis);
    List<Entry> found = new ArrayList<>();
    long keyBytes = 0;
    for (int visits = 0;
        visits < MAX_LEAVES && found.size() < maxEntries && keyBytes < MAX_KEY_BYTES;
        visits++) {
      long dueMillis = queue.earliestMillis();
      int id = queue.take(roundMillis);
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
    waiting.stream().forEach(id -> queue.add(id, waitingMillis));
    waiting.clear();
    waitingMillis = Long.MAX_VALUE;
    roundMillis = Long.MAX_VALUE;
  }

  /** Returns the leaf's expired records, and sees that it is visited again if need be. */
  private List<Entry> search(int id, long dueMillis, long nowMillis) {
    List<Entry> found = new ArrayList<>();
    boolean settled = false;
    try {
      leaves.findExpired(id, nowMillis, found);
      settled = found.isEmpty();
    } finally {
      if (!settled) {
        waiting.set(id);
        waitingMillis = Math.min(waitingMillis, dueMillis);
      }
    }
    return found;
  }

  /** Adds the expired records to {@code found}, and returns the earliest expiry time of all. */
  public static long collect(List<Piece> pieces, long nowMillis, List<Entry> found) {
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
}
