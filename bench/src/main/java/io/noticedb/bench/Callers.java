package io.noticedb.bench;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.LongAdder;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;

/** Threads that repeat a workload as fast as they can, until they are closed. */
final class Callers implements AutoCloseable {
  /** Reading the clock would cost a fast get a tenth of its time, so only a sample is timed. */
  private static final int TIME_ONE_IN = 16;

  final LongAdder completed = new LongAdder();
  final LongAdder retries = new LongAdder();
  final Histogram latencyNanos = new ConcurrentHistogram(Duration.ofMinutes(10).toNanos(), 2);

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Future<?>> running = new ArrayList<>();
  private volatile boolean timing;
  private volatile boolean stopping;

  Callers(Engine engine, Workload workload, int records) {
    for (int caller = 0; caller < workload.callers; caller++) {
      long seed = caller;
      running.add(threads.submit(() -> call(engine, workload, new Chooser(records, seed))));
    }
  }

  void startTiming() {
    timing = true;
  }

  private void call(Engine engine, Workload workload, Chooser chooser) {
    while (!stopping) {
      long begin = System.nanoTime();
      int restarts = workload.perform(engine, chooser);
      if (timing) {
        latencyNanos.recordValue(System.nanoTime() - begin);
      }
      for (int i = 1; i < TIME_ONE_IN; i++) {
        restarts += workload.perform(engine, chooser);
      }
      completed.add(TIME_ONE_IN);
      retries.add(restarts);
    }
  }

  /** Stops the callers, and throws if any of them has failed. */
  @Override
  public void close() {
    stopping = true;
    threads.shutdown();
    try {
      for (Future<?> caller : running) {
        caller.get(2, TimeUnit.MINUTES);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    } catch (ExecutionException | TimeoutException e) {
      throw new IllegalStateException("a caller failed", e);
    }
  }
}
