package io.noticedb.tc.commit;

import io.noticedb.concurrent.Burst;
import io.noticedb.concurrent.GroupCommitDelay;
import io.noticedb.concurrent.IdleStrategy;
import io.noticedb.concurrent.MemoryPool;
import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.Sync;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.Snapshots;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Combines concurrent commits. Any thread may call.
 *
 * <p>A caller tries to become the combiner, or committing thread, which runs one {@link
 * GroupCommit} for itself and all that are queued. If that fails, it queues its request and tries
 * again. A lone commit thus runs on its caller's thread from start to end, and a thread that loses
 * the race is woken once: with its outcome, or to combine. The log's thread combines on behalf of
 * callers that do not wait, and of commits that were held back.
 *
 * <p>No request is stranded: it is queued before its caller tries to combine, and a combiner gives
 * up the role before it looks at the queue for a successor.
 */
public final class CommitQueue {
  /** The request, its future and its callback. */
  private static final int REQUEST_OVERHEAD_BYTES = 1024;

  private final TcMetrics metrics;
  private final Health health;
  private final Snapshots snapshots;
  private final RedoLog log;
  private final Admission admission;
  private final GroupCommit groupCommit;
  private final Worker logWorker;
  private final Activity activity;
  private final @Nullable GroupCommitDelay delay;
  private final IdleStrategy idle;
  private final Queue<Thread> awaitingRole = new ConcurrentLinkedQueue<>();
  private final Queue<CommitRequest> arrivals = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean combining = new AtomicBoolean();
  private final MemoryPool asyncRequests;

  public CommitQueue(
      TcOptions options,
      TcMetrics metrics,
      Health health,
      Snapshots snapshots,
      RedoLog log,
      Admission admission,
      GroupCommit groupCommit,
      Worker logWorker,
      Activity activity) {
    this.asyncRequests = new MemoryPool(options.uncommittedBytes());
    this.metrics = metrics;
    this.health = health;
    this.snapshots = snapshots;
    this.log = log;
    this.admission = admission;
    this.groupCommit = groupCommit;
    this.logWorker = logWorker;
    this.activity = activity;
    this.idle = IdleStrategy.forCommitters(options.sync() == Sync.ALWAYS);
    this.delay = options.isReplica() ? new GroupCommitDelay() : null;
  }

  /** Commits and returns the version. An interrupt does not end the wait, and stays set. */
  long commit(CommitRequest request) {
    if (!arrivals.isEmpty() || !tryCombine(request)) {
      arrivals.add(request);
    }
    boolean interrupted = false;
    int steps = 0;
    while (!request.isFinished()) {
      if (!arrivals.isEmpty() && tryCombine(null)) {
        continue;
      }
      if (request.sleeper == null && idle.tryIdle(steps)) {
        steps++;
      } else if (request.sleeper == null) {
        request.sleeper = Thread.currentThread(); // Then looks once more before parking.
      } else {
        LockSupport.park(this);
        interrupted |= Thread.interrupted();
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return request.outcome();
  }

  /** Commits without waiting. Every failure arrives through the future. */
  CompletableFuture<Long> commitAsync(CommitRequest request) {
    CompletableFuture<Long> future = new CompletableFuture<>();
    request.future = future;
    if (!request.isOwnWork && !asyncRequests.tryOvercommit(queuedBytes(request))) {
      request.release(snapshots);
      future.completeExceptionally(
          metrics.overloaded("too many commits are queued; try again later"));
      return future;
    }
    arrivals.add(request);
    if (delay != null) {
      delay.noteArrival();
    }
    Burst.atEnd(logWorker::wake);
    if (!health.isReadable()) {
      drain(); // The log's thread may be gone.
    }
    return future;
  }

  boolean isCombining() {
    return combining.get();
  }

  /** The step of the log's thread. */
  public void combineIfNeeded() {
    if (!arrivals.isEmpty() || admission.isHolding()) {
      tryCombine(null);
    }
  }

  /** Once the TC takes no commits: waits for the batch under way, and refuses the rest. */
  public void drain() {
    do {
      becomeCombiner();
      combine(null);
    } while (!arrivals.isEmpty() || admission.isHolding());
  }

  /** Does work in the place of a group commit, once the one under way is over. */
  public void alone(Runnable work) {
    tryAlone(
        () -> {
          work.run();
          return true;
        });
  }

  /** As {@link #alone}, for work that says whether it could be done. */
  public boolean tryAlone(BooleanSupplier work) {
    becomeCombiner();
    try {
      health.checkReadable();
      return work.getAsBoolean();
    } finally {
      releaseRole();
    }
  }

  /** Runs a group commit unless one is under way. The caller's own request need not be queued. */
  private boolean tryCombine(@Nullable CommitRequest own) {
    if (combining.get() || !combining.compareAndSet(false, true)) {
      return false;
    }
    combine(own);
    return true;
  }

  /** Waits through interrupts, and keeps the caller's flag. */
  private void becomeCombiner() {
    boolean interrupted = false;
    awaitingRole.add(Thread.currentThread());
    while (!combining.compareAndSet(false, true)) {
      LockSupport.park(this);
      interrupted |= Thread.interrupted();
    }
    awaitingRole.remove(Thread.currentThread());
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** Runs a group commit as the combiner, and gives up the role. */
  private void combine(@Nullable CommitRequest own) {
    List<CommitRequest> decided;
    try {
      decided = delay == null ? groupCommit.run(own, arrivals) : runDelayed(delay, own);
    } finally {
      releaseRole();
    }
    decided.forEach(this::finish);
    log.touchAhead();
  }

  private List<CommitRequest> runDelayed(GroupCommitDelay delay, @Nullable CommitRequest own) {
    delay.awaitCallers();
    long startNanos = System.nanoTime();
    List<CommitRequest> decided = groupCommit.run(own, arrivals);
    delay.noteRound(decided.size(), startNanos);
    return decided;
  }

  private void releaseRole() {
    combining.set(false);
    LockSupport.unpark(awaitingRole.peek());
    CommitRequest next = arrivals.peek();
    if (next != null && next.future == null) {
      LockSupport.unpark(next.sleeper);
    } else if (next != null || admission.mayRelease()) {
      logWorker.wake();
    } else if (admission.isHolding()) {
      activity.note(); // The log's thread must look out for their deadlines.
    }
  }

  private void finish(CommitRequest request) {
    request.release(snapshots);
    if (request.future != null) {
      asyncRequests.release(queuedBytes(request));
    }
    request.finish();
  }

  private static long queuedBytes(CommitRequest request) {
    return request.isOwnWork ? 0 : REQUEST_OVERHEAD_BYTES + request.heapBytes;
  }
}
