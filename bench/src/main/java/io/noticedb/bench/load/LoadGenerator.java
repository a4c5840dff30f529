package io.noticedb.bench.load;

import io.noticedb.bench.engine.Setting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntFunction;
import org.HdrHistogram.Histogram;

/** Threads that each repeat a {@link LoadTask}, from creation until closing. */
public final class LoadGenerator implements AutoCloseable {
  /** Reading the clock would cost a cached get a tenth of its time, so only a sample is timed. */
  private static final int FAST_CALLS_PER_SAMPLE = 16;

  private static final Duration LONGEST_CALL = Duration.ofMinutes(2);

  private final LongAdder completed = new LongAdder();
  private final LongAdder retries = new LongAdder();
  private final CountDownLatch anyEnded = new CountDownLatch(1);
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Future<Histogram>> running = new ArrayList<>();
  private final int callsPerSample;
  private final Schedule schedule;
  private volatile boolean timing;
  private volatile boolean stopping;

  /** Starts {@code count} threads, and gives each its number. */
  public LoadGenerator(Setting setting, int count, IntFunction<LoadTask> callers) {
    this(setting, count, callers, Schedule.AT_ONCE);
  }

  private LoadGenerator(
      Setting setting, int count, IntFunction<LoadTask> callers, Schedule schedule) {
    this.schedule = schedule;
    callsPerSample = setting.syncs() ? 1 : FAST_CALLS_PER_SAMPLE;
    for (int i = 0; i < count; i++) {
      int number = i;
      running.add(threads.submit(() -> run(callers, number)));
    }
  }

  public static Measurement measure(
      Setting setting, int count, IntFunction<LoadTask> each, RunPlan plan, CpuMeter meter)
      throws InterruptedException {
    return measure(setting, count, each, plan, meter, Schedule.AT_ONCE);
  }

  public static Measurement measure(
      Setting setting,
      int count,
      IntFunction<LoadTask> each,
      RunPlan plan,
      CpuMeter meter,
      Schedule schedule)
      throws InterruptedException {
    try (LoadGenerator callers = new LoadGenerator(setting, count, each, schedule)) {
      callers.runFor(plan.warmUp());
      return callers.measureAndStop(plan, meter);
    }
  }

  /** Lets the callers work, and throws as soon as one of them fails. */
  public void runFor(Duration time) throws InterruptedException {
    if (anyEnded.await(time.toNanos(), TimeUnit.NANOSECONDS)) {
      stop();
    }
  }

  /** Runs the plan's windows, back to back. */
  public Measurement measureAndStop(RunPlan plan, CpuMeter meter) throws InterruptedException {
    List<Double> rates = new ArrayList<>();
    DeviceBytes deviceBefore = DeviceBytes.soFar();
    List<CpuTime> cpuBefore = meter.read();
    long retriesBefore = retries.sum();
    long first = completed.sum();
    long count = first;
    long time = System.nanoTime();
    timing = true;
    while (rates.size() < plan.windows()) {
      runFor(plan.window());
      long nextCount = completed.sum();
      long nextTime = System.nanoTime();
      rates.add((nextCount - count) * 1e9 / (nextTime - time));
      count = nextCount;
      time = nextTime;
    }
    long retried = retries.sum() - retriesBefore;
    List<CpuTime> cpuAfter = meter.read();
    DeviceBytes device = DeviceBytes.since(deviceBefore);
    Histogram nanos = stop();
    return new Measurement(
        rates,
        count - first,
        retried,
        nanos.getValueAtPercentile(50) / 1e3,
        nanos.getValueAtPercentile(99) / 1e3,
        nanos.getValueAtPercentile(99.9) / 1e3,
        device,
        CpuMeter.perCall(cpuBefore, cpuAfter, count - first));
  }

  private Histogram run(IntFunction<LoadTask> callers, int number) throws Exception {
    Histogram nanos = newHistogram();
    try (LoadTask caller = callers.apply(number)) {
      while (!stopping) {
        sample(caller, nanos);
      }
    } finally {
      anyEnded.countDown();
    }
    return nanos;
  }

  private void sample(LoadTask caller, Histogram nanos) throws Exception {
    long begin = schedule.awaitNext();
    int restarts = caller.call();
    if (timing) {
      nanos.recordValue(System.nanoTime() - begin);
    }
    for (int i = 1; i < callsPerSample; i++) {
      restarts += caller.call();
    }
    completed.add(callsPerSample);
    retries.add(restarts);
  }

  /** Waits for every caller, since a native store must not be closed beneath one. */
  private Histogram stop() throws InterruptedException {
    close();
    Histogram all = newHistogram();
    for (Future<Histogram> caller : running) {
      try {
        all.add(caller.get());
      } catch (ExecutionException e) {
        throw new IllegalStateException("a caller failed: " + e.getCause(), e.getCause());
      }
    }
    return all;
  }

  private static Histogram newHistogram() {
    return new Histogram(Duration.ofHours(1).toNanos(), 2);
  }

  @Override
  public void close() {
    stopping = true;
    threads.shutdown();
    try {
      if (!threads.awaitTermination(LONGEST_CALL.toSeconds(), TimeUnit.SECONDS)) {
        throw new IllegalStateException("a call has taken over " + LONGEST_CALL.toSeconds() + " s");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }
}
