package io.noticedb.rpc.server;

import io.noticedb.api.Reason;
import io.noticedb.concurrent.MemoryPool;
import io.noticedb.rpc.EventLoops;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;

/** A bounded pool for the parts of calls that may block. Any thread may call. */
public final class Workers implements AutoCloseable {

  private final ThreadPoolExecutor pool;
  private final MemoryPool memory;

  /** Admits calls, running and waiting, until their requests add up to {@code capacityBytes}. */
  public Workers(String name, int threads, long capacityBytes) {
    memory = new MemoryPool(capacityBytes);
    pool =
        new ThreadPoolExecutor(
            threads, threads, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>(), daemons(name));
    pool.allowCoreThreadTimeOut(true);
  }

  /** Makes numbered threads that do not keep the JVM alive. */
  public static ThreadFactory daemons(String name) {
    AtomicInteger count = new AtomicInteger();
    return task -> {
      Thread thread = new Thread(task, name + "-" + count.incrementAndGet());
      thread.setDaemon(true);
      return thread;
    };
  }

  /**
   * Runs {@code work} after the earlier tasks of {@code serial}, unless the caller has given up by
   * then. If the pool is full or the work throws, the call fails.
   */
  public void submit(SerialExecutor serial, int requestBytes, ServedCall call, Runnable work) {
    long bytes = Math.min(memory.capacityBytes(), (long) Reservation.CALL_BYTES + requestBytes);
    if (!memory.tryReserve(bytes, false)) {
      call.fail(Reason.OVERLOADED.exception("the server's queue is full; back off and try again"));
      return;
    }
    resume(
        serial,
        () -> {
          try {
            if (!call.dropIfCancelled()) {
              work.run();
            }
          } catch (RuntimeException | Error e) {
            call.fail(e);
          } finally {
            memory.release(bytes);
          }
        });
  }

  /** As {@link #submit}, for brief work that never waits. It runs at once if nothing is ahead. */
  public void runOrSubmit(SerialExecutor serial, int requestBytes, ServedCall call, Runnable work) {
    BooleanSupplier atOnce =
        () -> {
          work.run();
          return true;
        };
    if (!serial.tryRun(atOnce)) {
      submit(serial, requestBytes, call, work);
    }
  }

  /** Runs a step that is never refused. The caller must bound the number of these itself. */
  public void resume(SerialExecutor serial, Runnable step) {
    serial.append(pool, EventLoops.loggingFailures(step));
  }

  /** As {@link #resume}, after a pause in which it holds neither a thread nor {@code serial}. */
  public void resumeAfter(Duration pause, SerialExecutor serial, Runnable step) {
    CompletableFuture.delayedExecutor(pause.toNanos(), TimeUnit.NANOSECONDS, Runnable::run)
        .execute(() -> resume(serial, step));
  }

  /** Drops the waiting work and interrupts the running. Close the listener first. */
  @Override
  public void close() {
    pool.shutdownNow();
  }
}
