package io.noticedb.tc.commit;

import io.noticedb.concurrent.GroupCommitDelay;
import io.noticedb.concurrent.MemoryPool;
import io.noticedb.concurrent.Pipeline;
import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.Sync;
import io.noticedb.tc.base.Futures;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Snapshots;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs commits through a {@link Pipeline} whose stages are {@link CommitOrder} and {@link
 * GroupCommit}. Any thread may call. The log's threads work for the callers that do not wait, and
 * for commits that were held back.
 */
public final class CommitQueue {
  /** The request, its future and its callback. */
  private static final int REQUEST_OVERHEAD_BYTES = 1024;

  private final TcMetrics metrics;
  private final Health health;
  private final Snapshots snapshots;
  private final CommitOrder order;
  private final GroupCommit groupCommit;
  private final List<Worker> logWorkers;
  private final Activity activity;
  private final @Nullable GroupCommitDelay delay;
  private final MemoryPool asyncRequests;
  private final Pipeline<CommitRequest> pipeline;

  /** The first of {@code logWorkers} does all their work until there is much of it. */
  public CommitQueue(
      TcOptions options,
      TcMetrics metrics,
      Health health,
      Snapshots snapshots,
      CommitOrder order,
      GroupCommit groupCommit,
      List<Worker> logWorkers,
      Activity activity) {
    this.asyncRequests = new MemoryPool(options.uncommittedBytes());
    this.metrics = metrics;
    this.health = health;
    this.snapshots = snapshots;
    this.order = order;
    this.groupCommit = groupCommit;
    this.logWorkers = logWorkers;
    this.activity = activity;
    this.delay = options.isReplica() ? new GroupCommitDelay() : null;
    this.pipeline =
        new Pipeline<>(
            new Stages(), this::wake, options.sync() == Sync.INTERVAL && !options.isReplica());
  }

  /** Commits and returns the version. An interrupt does not end the wait, and stays set. */
  long commit(CommitRequest request) {
    pipeline.run(request);
    groupCommit.prepareNext();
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
    pipeline.submit(request);
    if (delay != null) {
      delay.noteArrival();
    }
    if (!health.isReadable()) {
      drain(); // The log's threads may be gone.
    }
    return future;
  }

  boolean isCommitting() {
    return pipeline.isBusy();
  }

  /** The step of each of the log's threads. */
  public void step() {
    if (order.isHolding()) {
      pipeline.order();
    }
    pipeline.advance();
    groupCommit.prepareNext();
  }

  /** The first stage alone, for a simulation. */
  public void stepOrder() {
    pipeline.order();
  }

  /** Once the TC takes no commits: waits for those under way, and refuses the rest. */
  public void drain() {
    do {
      pipeline.flush();
    } while (pipeline.hasArrivals() || order.isHolding());
  }

  /** Does work in the place of a group commit, once those under way are over. */
  public void alone(Runnable work) {
    tryAlone(
        () -> {
          work.run();
          return true;
        });
  }

  /** As {@link #alone}, for work that says whether it could be done. */
  public boolean tryAlone(BooleanSupplier work) {
    return pipeline.alone(
        () -> {
          health.checkReadable();
          return work.getAsBoolean();
        });
  }

  private void wake(boolean all) {
    for (int i = 0; i < (all ? logWorkers.size() : 1); i++) {
      logWorkers.get(i).wake();
    }
  }

  private static long queuedBytes(CommitRequest request) {
    return request.isOwnWork ? 0 : REQUEST_OVERHEAD_BYTES + request.heapBytes;
  }

  private final class Stages implements Pipeline.Stages<CommitRequest> {
    @Override
    public List<CommitRequest> order(@Nullable CommitRequest own, Queue<CommitRequest> arrivals) {
      return order.run(own, arrivals);
    }

    @Override
    public void afterRelease() {
      if (order.mayRelease()) {
        wake(false);
      } else if (order.isHolding()) {
        activity.note(); // The log's thread must look out for their deadlines.
      }
    }

    @Override
    public void beforeStore() {
      if (delay != null) {
        delay.awaitCallers();
      }
    }

    @Override
    public boolean store(List<CommitRequest> group) {
      if (delay == null) {
        return groupCommit.store(group);
      }
      long startNanos = System.nanoTime();
      boolean stored = groupCommit.store(group);
      delay.noteRound(group.size(), startNanos);
      return stored;
    }

    @Override
    public void takeBack(List<CommitRequest> requests) {
      groupCommit.takeBack(requests);
    }

    @Override
    public void acknowledge(CommitRequest request) {
      request.release(snapshots);
      if (request.future != null) {
        asyncRequests.release(queuedBytes(request));
        Futures.settle(request.future, request.version, request.failure);
      }
    }
  }
}
