package io.noticedb.bench;

import io.noticedb.bench.engine.DataSet;
import io.noticedb.bench.engine.NoticeDbEngine;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.Loading;
import io.noticedb.bench.load.RunPlan;
import io.noticedb.bench.process.Fork;
import io.noticedb.bench.process.Job;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.io.Serializable;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Measures the heap that embedded NoticeDB takes for data that is all cached. */
@Command(
    name = "heap",
    sortOptions = false,
    description = "Weigh NoticeDB's heap with all data cached, after loading and after overwrites.")
final class HeapCommand extends Subcommand {
  private static final double MOST_HEAP_PER_BYTE = 1.5;
  private static final int OVERWRITES_PER_RECORD = 2;

  @Mixin private JvmOptions options = new JvmOptions();

  /**
   * The memory that an open store adds to its JVM.
   *
   * @param pageReads by a pass over all records; none if they were all cached
   */
  record Weight(String when, long heapBytes, long directBytes, long pageReads)
      implements Serializable {}

  record Weighing(int records) implements Job<List<Weight>> {
    @Override
    public List<Weight> run(Path directory) throws Exception {
      long heapBefore = heapAfterCollection();

      try (NoticeDbEngine engine = NoticeDbEngine.embedded(directory, Setting.EMBEDDED.syncs())) {
        Loading.fill(engine, records);
        Weight loaded = weigh("loading", engine, heapBefore);
        Loading.overwrite(engine, records, (long) OVERWRITES_PER_RECORD * records);
        return List.of(loaded, weigh("overwrites", engine, heapBefore));
      }
    }

    /** Reading may tidy pages or bring them back, so the larger of before and after counts. */
    private Weight weigh(String when, NoticeDbEngine engine, long heapBefore) {
      long unread = heapAfterCollection();
      long pageReads = engine.metric("dc.page-reads");
      Loading.readOnce(engine, records);
      return new Weight(
          when,
          Math.max(unread, heapAfterCollection()) - heapBefore,
          directBytes(),
          engine.metric("dc.page-reads") - pageReads);
    }

    private static long heapAfterCollection() {
      System.gc();
      return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    }

    private static long directBytes() {
      return ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
          .filter(pool -> pool.getName().equals("direct"))
          .mapToLong(BufferPoolMXBean::getMemoryUsed)
          .sum();
    }
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    int records = options.records(Setting.EMBEDDED.usualRecords());
    long rawBytes = DataSet.rawBytes(records);
    // By default a full collection leaves up to a twentieth of a region's garbage in place.
    options.moreFlags.add("-XX:MarkSweepDeadRatio=0");
    Fork fork = main.fork(options);
    Table table =
        new Table(
            1,
            "After",
            "Raw data",
            "Heap",
            "Direct buffers",
            "Pages not cached",
            "Heap per raw byte",
            "Target",
            "Verdict");
    for (Weight weight : fork.run(new Weighing(records), RunPlan.limitForLoading(records))) {
      double ratio = (double) weight.heapBytes() / (double) rawBytes;
      table.add(
          weight.when(),
          Table.mebibytes(rawBytes),
          Table.mebibytes(weight.heapBytes()),
          Table.mebibytes(weight.directBytes()),
          Table.whole((double) weight.pageReads()),
          Table.times(ratio),
          Table.tenths(MOST_HEAP_PER_BYTE) + "×",
          weight.pageReads() > 0 ? "not all cached" : Table.verdict(ratio <= MOST_HEAP_PER_BYTE));
    }
    Table.print(table);
    return 0;
  }
}
