package io.noticedb.dc.tree;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredTable;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.spi.Write;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.ThreadParams;

/** JMH: all threads overwrite the records of a few leaves, which are consolidated over and over. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init") // JMH calls the set-up.
@NullMarked
public class HotPages {
  /** The two ways to consolidate. */
  public enum Way {
    NOTICES,
    BUILD_THEN_CAS
  }

  /** Sequential loading leaves each leaf about half full, with this many records. */
  private static final int RECORDS_PER_LEAF = 32;

  private static final int COMPILING_ROUNDS = 6;
  private static final int COMPILING_THREADS = 8;
  private static final int COMPILING_UPDATES = 100_000;
  private static final long COMPILING_PAUSE_MILLIS = 400;

  @Param public Way way;

  @Param({"1", "16"})
  public int leaves;

  private final MetricRegistry metrics = new MetricRegistry();
  private ScheduledExecutorService epochTimer;
  private BwTree tree;
  private BuildThenCas baseline;
  private Write[] writes;

  @Setup
  @SuppressWarnings("FutureReturnValueIgnored") // Advancing an epoch has no result.
  public void load() throws InterruptedException {
    StoredTable table = new StoredTable();
    PageStore store =
        PageStore.open(
            DataDirectory.claim(new MemoryDirectory(), Component.DC),
            16 << 20,
            500 << 10,
            metrics,
            table);
    tree =
        new TreeRecovery(store, table, Tuning.DEFAULT, Long.MAX_VALUE, metrics, Probe.NONE)
            .finishSplits();
    baseline = new BuildThenCas(tree.tree);
    writes = new Write[leaves * RECORDS_PER_LEAF];
    Arrays.setAll(
        writes, i -> new Write(ByteBuffer.allocate(16).putInt(i).array(), new byte[100], 1));
    Arrays.stream(writes).forEach(tree::apply);

    epochTimer = Executors.newSingleThreadScheduledExecutor();
    epochTimer.scheduleWithFixedDelay(store.epochs()::advance, 0, 10, TimeUnit.MILLISECONDS);
    compile();
  }

  /**
   * Many busy threads would starve the JIT compiler, so it works first. It must see races, or it
   * leaves out their paths, and throws its code away at the first one.
   */
  private void compile() throws InterruptedException {
    Callable<Object> updates =
        Executors.callable(
            () -> IntStream.range(0, COMPILING_UPDATES).forEach(i -> overwrite(null)));
    ExecutorService threads = Executors.newFixedThreadPool(COMPILING_THREADS);
    for (int round = 0; round < COMPILING_ROUNDS; round++) {
      threads.invokeAll(Collections.nCopies(COMPILING_THREADS, updates));
      Thread.sleep(COMPILING_PAUSE_MILLIS);
    }
    threads.shutdown();
  }

  @TearDown
  public void stopTimer() {
    epochTimer.shutdown();
  }

  @Benchmark
  public void overwrite(@Nullable Builds builds) {
    Write write = writes[ThreadLocalRandom.current().nextInt(writes.length)];
    if (way == Way.NOTICES) {
      tree.apply(write);
    } else {
      baseline.apply(write);
    }
  }

  private long count(String what) {
    return metrics.counter("dc.notices.consolidation." + what).getCount();
  }

  private long[] counts() {
    long wasted = count("wasted-builds") + baseline.wastedBuilds.sum();
    return new long[] {
      count("posted") + count("wasted-builds") + baseline.builds.sum(), wasted, count("takeovers")
    };
  }

  /** The shared counts of an iteration. JMH sums over threads, so only the first reports them. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Builds {
    private Supplier<long[]> counts = () -> new long[3];
    private long[] before = new long[3];

    @Setup(Level.Iteration)
    public void begin(HotPages pages, ThreadParams thread) {
      if (thread.getThreadIndex() == 0) {
        counts = pages::counts;
        before = pages.counts();
      }
    }

    public long builds() {
      return counts.get()[0] - before[0];
    }

    public long wasted() {
      return counts.get()[1] - before[1];
    }

    public long takeovers() {
      return counts.get()[2] - before[2];
    }
  }
}
