package io.noticedb.tc.commit;

import io.noticedb.concurrent.MemoryPool;
import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.Sync;
import io.noticedb.tc.base.Burst;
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
 * <p>A caller tries to become the leader, who runs one {@link GroupCommit} for itself and all that
 * are queued. If that fails, it queues its request and tries again. A lone commit thus runs on its
 * caller's thread from start to end, and a thread that loses the race is woken once: with its
 * outcome, or to lead. The log's thread leads on behalf of callers that do not wait, and of commits
 * that were held back.
 *
 * <p>No request is stranded: it is queued before its caller tries to lead, and a leader steps down
 * before it looks at the queue for a successor.
 */
public final class CommitQueue {
  /** Outlasts a round that only writes to the operating system. */
  private static final int SPINS_WITHOUT_SYNC = 1000;

  /** The request, its future and its callback. */
  private static final int REQUEST_OVERHEAD_BYTES = 1024;

  private final TcMetrics metrics;
  private final Health health;
  private final Snapshots snapshots;
  private final RedoLog log;
  private final Admission admission;
  private final GroupCommit round;
  private final Worker logWorker;
  private final Activity activity;
  private final @Nullable GroupCommitDelay gathering;
  private final int spins;
  private final Queue<CommitRequest> arrivals = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean leading = new AtomicBoolean();
  private final MemoryPool asyncRequests;

  public CommitQueue(
      TcOptions options,
      TcMetrics metrics,
      Health health,
      Snapshots snapshots,
      RedoLog log,
      Admission admission,
      GroupCommit round,
      Worker logWorker,
      Activity activity) {
    this.asyncRequests = new MemoryPool(options.uncommittedBytes());
    this.metrics = metrics;
    this.health = health;
    this.snapshots = snapshots;
    this.log = log;
    this.admission = admission;
    this.round = round;
    this.logWorker = logWorker;
    this.activity = activity;
    this.gathering = options.isReplica() ? new GroupCommitDelay() : null;
    this.spins = options.sync() == Sync.INTERVAL ? SPINS_WITHOUT_SYNC : 0;
  }

  /** Commits and returns the version. An interrupt does not end the wait, and stays set. */
  long commit(CommitRequest request) {
    if (!arrivals.isEmpty() || !tryLead(request)) {
      arrivals.add(request);
    }
    boolean interrupted = false;
    for (int attempt = 0; !request.isFinished(); attempt++) {
      if (!arrivals.isEmpty() && tryLead(null)) {
        continue;
      }
      if (attempt < spins) {
        Thread.onSpinWait();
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
    if (gathering != null) {
      gathering.noteArrival();
    }
    Burst.atEnd(logWorker::wake);
    if (!health.isReadable()) {
      drain(); // The log's thread may be gone.
    }
    return future;
  }

  /** The step of the log's thread. */
  public void leadIfNeeded() {
    if (!arrivals.isEmpty() || admission.isHolding()) {
      tryLead(null);
    }
  }

  /** Once the TC takes no commits: waits for the round under way and refuses all the rest. */
  public void drain() {
    while (!tryLead(null) || !arrivals.isEmpty() || admission.isHolding()) {
      LockSupport.parkNanos(this, 100_000);
    }
  }

  /** Does work in the place of a round, once the one under way is over. */
  public void alone(Runnable work) {
    tryAlone(
        () -> {
          work.run();
          return true;
        });
  }

  /** As {@link #alone}, for work that says whether it could be done. */
  public boolean tryAlone(BooleanSupplier work) {
    while (!leading.compareAndSet(false, true)) {
      LockSupport.parkNanos(this, 100_000);
    }
    try {
      health.checkReadable();
      return work.getAsBoolean();
    } finally {
      leading.set(false);
      wakeSuccessor();
    }
  }

  /** Runs a round unless one is under way. The leader's {@code own} request need not be queued. */
  private boolean tryLead(@Nullable CommitRequest own) {
    if (leading.get() || !leading.compareAndSet(false, true)) {
      return false;
    }
    List<CommitRequest> decided;
    try {
      decided = gathering == null ? round.run(own, arrivals) : runGathered(gathering, own);
    } finally {
      leading.set(false);
      wakeSuccessor();
    }
    decided.forEach(this::finish);
    log.touchAhead();
    return true;
  }

  private List<CommitRequest> runGathered(GroupCommitDelay callers, @Nullable CommitRequest own) {
    callers.awaitCallers();
    long startNanos = System.nanoTime();
    List<CommitRequest> decided = round.run(own, arrivals);
    callers.noteRound(decided.size(), startNanos);
    return decided;
  }

  private void wakeSuccessor() {
    CommitRequest next = arrivals.peek();
    if (next != null && next.future == null) {
      LockSupport.unpark(next.sleeper);
    } else if (next != null || (admission.isHolding() && admission.isOpen())) {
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
