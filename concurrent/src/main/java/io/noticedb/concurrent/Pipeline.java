package io.noticedb.concurrent;

import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.AbstractQueuedSynchronizer;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes jobs through three stages that overlap: while one group is being stored, the next is being
 * ordered, and the one before is being acknowledged. Any thread may call.
 *
 * <p>No stage has a thread of its own. Ordering and storing are roles, each of which one thread at
 * a time takes for all the jobs that wait there. So a lone job runs on its caller's thread from
 * start to end, and a caller that finds a role taken is woken once: with its outcome, or to take
 * over. Helpers work for the jobs that no caller waits for. Invariants:
 *
 * <ol>
 *   <li>Jobs are stored in the order that they were given, and acknowledged once, afterwards.
 *   <li>If storing fails, every job that was ordered since is taken back with that group, while no
 *       other is being ordered.
 *   <li>No job is stranded: it is queued before anyone tries to take the role for it, and a role is
 *       given up before its queue is looked at for a successor.
 *   <li>Whoever orders never waits for the storing role, so the two cannot deadlock.
 * </ol>
 */
public final class Pipeline<J extends Pipeline.Job> {
  /** Ordering stops once this much waits to be stored. */
  public static final int GROUP_BYTES = 1 << 20;

  /** So many jobs repay waking more helpers for them. Fewer wait for the first helper. */
  private static final int MANY_JOBS = 64;

  /** What passes through. It belongs to the pipeline until it is acknowledged. */
  public abstract static class Job {
    boolean isAwaited;

    /** Set by a caller that waits, before it parks. */
    volatile @Nullable Thread sleeper;

    volatile boolean finished;

    /** What it counts for in a group. */
    protected abstract long bytes();
  }

  /** The work of the stages. No method may throw. */
  public interface Stages<J> {
    /** Decides on about {@link #GROUP_BYTES}. It may keep some jobs back for a later call. */
    List<J> order(@Nullable J own, Queue<J> arrivals);

    /** Follows each release of a role, so that jobs which were kept back can get a helper. */
    default void afterRelease() {}

    /** Comes before a group is closed, and may wait a moment for it to grow. */
    default void beforeStore() {}

    /** False if that has failed. */
    boolean store(List<J> group);

    /** Undoes a group that could not be stored, and all that was ordered after it. */
    void takeBack(List<J> jobs);

    /** Runs beside all other stages, and beside itself. */
    void acknowledge(J job);
  }

  /** The threads that call {@link #advance} when they are woken. */
  public interface Helpers {
    /** Sees to it that one, or else all of them, will call after this. It must not block. */
    void wake(boolean all);
  }

  /** What waits to be stored, newest first. The bytes include those of the earlier ones. */
  private record Ordered<J>(List<J> jobs, long bytes, @Nullable Ordered<J> earlier) {}

  private final Stages<J> stages;
  private final Helpers helpers;
  private final boolean storesAtOnce;
  private final IdleStrategy idle;
  private final Runnable wakeOne;
  private final Queue<J> arrivals = new ConcurrentLinkedQueue<>();
  private final AtomicInteger submitted = new AtomicInteger();
  private final Role ordering = new Role();
  private final AtomicReference<@Nullable Ordered<J>> ordered = new AtomicReference<>();
  private final Role storing = new Role();

  /**
   * Makes an empty pipeline.
   *
   * @param storesAtOnce whether storing waits for nothing. It then costs less than passing a few
   *     jobs from one role to the other, so whoever orders those stores them too
   */
  public Pipeline(Stages<J> stages, Helpers helpers, boolean storesAtOnce) {
    this.storesAtOnce = storesAtOnce;
    this.stages = stages;
    this.helpers = helpers;
    this.idle = IdleStrategy.forCommitters(!storesAtOnce);
    this.wakeOne = () -> helpers.wake(false);
  }

  /** Returns once the job is acknowledged. An interrupt does not end the wait, and stays set. */
  public void run(J job) {
    job.isAwaited = true;
    if (!arrivals.isEmpty() || !tryOrder(job)) {
      arrivals.add(job);
    }
    boolean interrupted = false;
    int steps = 0;
    advance();
    while (!job.finished) {
      if (mayAdvance()) {
        advance();
      } else if (job.sleeper == null && idle.tryIdle(steps)) {
        steps++;
      } else if (job.sleeper == null) {
        job.sleeper = Thread.currentThread(); // Then looks once more before parking.
      } else {
        LockSupport.park(this);
        interrupted |= Thread.interrupted();
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** Leaves a job to the helpers, who are woken at the end of this thread's {@link Burst}. */
  public void submit(J job) {
    arrivals.add(job);
    Burst.atEnd(submitted.incrementAndGet() == MANY_JOBS ? () -> helpers.wake(true) : wakeOne);
  }

  /** Takes one group through each stage that has work and is free. */
  public void advance() {
    if (!arrivals.isEmpty()) {
      tryOrder(null);
    }
    if (ordered.get() != null && storing.tryTake()) {
      storeAndRelease();
    }
  }

  /** Has the first stage look at its jobs, if it is free. The caller must then {@link #advance}. */
  public void order() {
    tryOrder(null);
  }

  /** Whether a job has yet to be ordered. */
  public boolean hasArrivals() {
    return !arrivals.isEmpty();
  }

  /** Whether a stage is at work just now. */
  public boolean isBusy() {
    return ordering.isTaken() || storing.isTaken();
  }

  /** Does work while no job is between the stages, and none is ordered. */
  public boolean alone(BooleanSupplier work) {
    List<J> stored = List.of();
    storing.take();
    ordering.take();
    try {
      stored = storeOrTakeBack(takeOrdered());
      return work.getAsBoolean();
    } finally {
      ordering.giveUp();
      storing.giveUp();
      passOn(stored);
    }
  }

  /** Waits for both roles, and takes one group through all stages. */
  public void flush() {
    storing.take();
    ordering.take();
    try {
      push(stages.order(null, arrivals));
    } finally {
      ordering.giveUp();
      storeAndRelease();
    }
  }

  private boolean mayAdvance() {
    return (!arrivals.isEmpty() && !isFull() && !ordering.isTaken())
        || (ordered.get() != null && !storing.isTaken());
  }

  /** The caller's own job need not be queued. */
  private boolean tryOrder(@Nullable J own) {
    if (isFull() || !ordering.tryTake()) {
      return false;
    }
    List<J> stored = List.of();
    try {
      if (submitted.get() != 0) {
        submitted.set(0);
      }
      List<J> jobs = stages.order(own, arrivals);
      // In this order: whoever has taken the earlier groups has the role until they are stored.
      if (storesAtOnce && jobs.size() < MANY_JOBS && ordered.get() == null && !storing.isTaken()) {
        stored = storeOrTakeBack(jobs);
      } else {
        push(jobs);
      }
    } finally {
      ordering.giveUp();
    }
    wakeForArrivals(false);
    stages.afterRelease();
    acknowledge(stored);
    return true;
  }

  private void push(List<J> jobs) {
    if (jobs.isEmpty()) {
      return;
    }
    long bytes = 0;
    for (int i = 0; i < jobs.size(); i++) {
      bytes += jobs.get(i).bytes();
    }
    Ordered<J> earlier = ordered.get();
    if (earlier == null
        || !ordered.compareAndSet(earlier, new Ordered<>(jobs, earlier.bytes + bytes, earlier))) {
      ordered.set(new Ordered<>(jobs, bytes, null)); // The storing role only ever takes all.
    }
  }

  private void storeAndRelease() {
    List<J> stored = List.of();
    try {
      stages.beforeStore();
      if (!arrivals.isEmpty()) {
        tryOrder(null);
      }
      boolean wasFull = isFull();
      stored = takeOrdered();
      if (wasFull) {
        wakeForArrivals(true);
      }
      if (!stored.isEmpty() && !stages.store(stored)) {
        ordering.take();
        try {
          stored = takeBack(stored);
        } finally {
          ordering.giveUp();
        }
      }
    } finally {
      storing.giveUp();
      passOn(stored);
    }
  }

  /** Needs both roles. */
  private List<J> storeOrTakeBack(List<J> group) {
    return group.isEmpty() || stages.store(group) ? group : takeBack(group);
  }

  private List<J> takeBack(List<J> group) {
    List<J> all = new ArrayList<>(group);
    all.addAll(takeOrdered());
    stages.takeBack(all);
    return all;
  }

  private List<J> takeOrdered() {
    Ordered<J> newest = ordered.getAndSet(null);
    if (newest == null || newest.earlier == null) {
      return newest == null ? List.of() : newest.jobs;
    }
    List<List<J>> newestFirst = new ArrayList<>();
    for (Ordered<J> each = newest; each != null; each = each.earlier) {
      newestFirst.add(each.jobs);
    }
    List<J> jobs = new ArrayList<>(newestFirst.size());
    for (int i = newestFirst.size() - 1; i >= 0; i--) {
      jobs.addAll(newestFirst.get(i));
    }
    return jobs;
  }

  /** Finds successors for both roles, and only then turns to the jobs that are done. */
  private void passOn(List<J> stored) {
    boolean many = stored.size() >= MANY_JOBS;
    Ordered<J> next = ordered.get();
    if (next != null) {
      wakeFor(next.jobs.get(0), many);
    }
    wakeForArrivals(many);
    stages.afterRelease();
    acknowledge(stored);
  }

  private void acknowledge(List<J> stored) {
    for (int i = 0; i < stored.size(); i++) {
      J job = stored.get(i);
      stages.acknowledge(job);
      job.finished = true;
      LockSupport.unpark(job.sleeper);
    }
  }

  private void wakeForArrivals(boolean allHelpers) {
    J next = arrivals.peek();
    if (next != null && !isFull()) {
      wakeFor(next, allHelpers);
    }
  }

  private void wakeFor(J job, boolean allHelpers) {
    if (job.isAwaited) {
      LockSupport.unpark(job.sleeper);
    } else {
      helpers.wake(allHelpers);
    }
  }

  private boolean isFull() {
    Ordered<J> waiting = ordered.get();
    return waiting != null && waiting.bytes >= GROUP_BYTES;
  }

  /** A lock without an owner, since storing a reference at each turn would cost a write barrier. */
  @SuppressWarnings("serial") // Never serialized.
  private static final class Role extends AbstractQueuedSynchronizer {
    boolean isTaken() {
      return getState() != 0;
    }

    boolean tryTake() {
      return tryAcquire(1);
    }

    void take() {
      acquire(1);
    }

    void giveUp() {
      release(1);
    }

    @Override
    protected boolean tryAcquire(int unused) {
      return !isTaken() && compareAndSetState(0, 1);
    }

    @Override
    protected boolean tryRelease(int unused) {
      setState(0);
      return true;
    }
  }
}
