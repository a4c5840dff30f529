package io.noticedb.tc.commit;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Turn;
import io.noticedb.tc.base.Key;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Intent;
import io.noticedb.tc.mvcc.Snapshots;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets each {@code run} on a hot key commit, first come, first served. Only the thread with the
 * ordering role may call, except where a method says otherwise.
 *
 * <p>A run that has met several conflicts asks to be queued at its next one. It hears of that
 * conflict once it has the key's turn, and all earlier commits are visible. Other commits that
 * write the key are then held until its next attempt ends, or for {@link Turn#LENGTH}, and are
 * validated as usual afterwards. So a turn delays commits, and decides none. Invariants:
 *
 * <ol>
 *   <li>A commit is held for one turn at most, and goes ahead of the next.
 *   <li>Whoever has a turn is never held, and is queued only after giving it up. So none deadlock.
 * </ol>
 */
public final class Turns {
  private static final int MOST_KEYS = 1024;
  private static final Duration REVIEW_PERIOD = Duration.ofMillis(50);
  private static final Duration LEAST_WAIT = REVIEW_PERIOD.multipliedBy(2);

  /** One run's turn at one key. */
  public final class Held {
    private final Key key;
    private final long runId;
    private final long startNanos = clock.getAsLong();
    private final List<CommitRequest> writers = new ArrayList<>();
    private final Deque<CommitRequest> runs;
    private volatile boolean over;

    private Held(Key key, long runId, Deque<CommitRequest> runs) {
      this.key = key;
      this.runId = runId;
      this.runs = runs;
    }

    /** Gives the turn up, unless it is over. Any thread may call. */
    public void giveUp() {
      if (!over) {
        givenUp.add(this);
        wake.run();
      }
    }
  }

  private final Snapshots snapshots;
  private final Admission admission;
  private final LongSupplier clock;
  private final Runnable wake;
  private final Map<Key, Held> byKey = new HashMap<>();
  private final Map<Long, Held> byRun = new ConcurrentHashMap<>();
  private final Queue<Held> givenUp = new ConcurrentLinkedQueue<>();
  private volatile boolean empty = true;
  private long reviewedNanos;

  /** Runs {@code wake}, which must not block, to have {@link #review} called. */
  public Turns(TcOptions options, Snapshots snapshots, Admission admission, Runnable wake) {
    this.snapshots = snapshots;
    this.admission = admission;
    this.clock = options.clock();
    this.wake = wake;
    this.reviewedNanos = clock.getAsLong();
  }

  /** The turn that a run has been given, if any. Any thread may call. */
  public @Nullable Held heldBy(long runId) {
    return byRun.get(runId);
  }

  /** Any thread may call. */
  boolean isEmpty() {
    return empty;
  }

  /** Whether a turn has been given up since the last review. Any thread may call. */
  boolean hasEnded() {
    return !givenUp.isEmpty();
  }

  /** Keeps a request that writes a key at which another has its turn. */
  boolean tryHold(CommitRequest request) {
    if (empty
        || request.hasWaited
        || request.isOwnWork
        || (request.turn != null && !request.turn.over)) {
      return false;
    }
    for (Intent write : request.intents == null ? request.writes : request.intents) {
      Held other = byKey.get(new Key(write.key()));
      if (other != null && hasTimeToWait(request)) {
        request.hasWaited = true;
        return other.writers.add(request);
      }
    }
    return false;
  }

  /** For a request that has met a conflict: keeps it, if it wants the next turn at that key. */
  boolean tryQueue(CommitRequest request, byte[] contended) {
    boolean hadTurn = request.turn != null && !request.turn.over;
    end(request.turn);
    if (request.queueAs == 0 || !hasTimeToWait(request)) {
      return false;
    }
    Key key = new Key(contended);
    Held other = byKey.get(key);
    if (other == null && byKey.size() >= MOST_KEYS) {
      return false;
    }
    snapshots.release(requireNonNull(request.snapshot)); // Or it would hold up shipping.
    if (other == null) {
      grant(key, request, new ArrayDeque<>());
    } else if (hadTurn) {
      other.runs.addFirst(request); // It lost to the turn at another key.
    } else {
      other.runs.addLast(request);
    }
    return true;
  }

  /** Releases the commits that a turn has held, and then the next run. */
  void end(@Nullable Held turn) {
    if (turn == null || turn.over) {
      return;
    }
    turn.over = true;
    byKey.remove(turn.key);
    byRun.remove(turn.runId, turn);
    turn.writers.forEach(admission::readmit);
    turn.writers.clear();
    CommitRequest next = turn.runs.poll();
    if (next != null) {
      grant(turn.key, next, turn.runs);
    }
    empty = byKey.isEmpty();
  }

  /** Ends the turns that were given up or have lapsed, and the waits that are overdue. */
  void review(boolean endAll) {
    for (Held turn; (turn = givenUp.poll()) != null; ) {
      end(turn);
    }
    if (empty || !(endAll || clock.getAsLong() - reviewedNanos >= REVIEW_PERIOD.toNanos())) {
      return;
    }
    reviewedNanos = clock.getAsLong();
    for (Held turn : List.copyOf(byKey.values())) {
      releaseOverdue(turn.writers, endAll);
      releaseOverdue(turn.runs, endAll);
      if (endAll || reviewedNanos - turn.startNanos >= Turn.LENGTH.toNanos()) {
        end(turn);
      }
    }
  }

  private void releaseOverdue(Collection<CommitRequest> waiting, boolean all) {
    for (Iterator<CommitRequest> each = waiting.iterator(); each.hasNext(); ) {
      CommitRequest request = each.next();
      if (all || !hasTimeToWait(request)) {
        each.remove();
        admission.readmit(request);
      }
    }
  }

  /** Leaves time until the next review, so that the request is decided before its deadline. */
  private static boolean hasTimeToWait(CommitRequest request) {
    return request.deadline.remaining().compareTo(LEAST_WAIT) > 0;
  }

  private void grant(Key key, CommitRequest request, Deque<CommitRequest> runs) {
    Held turn = new Held(key, request.queueAs, runs);
    byKey.put(key, turn);
    byRun.put(turn.runId, turn);
    empty = false;
    admission.readmit(request);
  }
}
