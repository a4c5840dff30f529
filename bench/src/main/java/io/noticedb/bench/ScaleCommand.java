package io.noticedb.bench;

import io.noticedb.bench.engine.DataSet;
import io.noticedb.bench.engine.NoticeDbEngine;
import io.noticedb.bench.process.TempDirectory;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Loads, kills, restarts and scans a server whose data is sixteen times its memory budget. */
@Command(
    name = "scale",
    description =
        "Load in random order, kill, restart and scan, with a 192 MiB heap and a 64 MiB budget for"
            + " each GB.")
final class ScaleCommand extends Subcommand {
  private static final int RECORDS_PER_GB = 1_000_000;

  @Option(
      names = "--gigabytes",
      split = ",",
      paramLabel = "N",
      description = "The sizes to compare. Default: 1,10.")
  private List<Integer> sizes = List.of(1, 10);

  @Option(
      names = "--budget",
      paramLabel = "MIB",
      description = "Another budget for each GB, with a heap of three times that.")
  private long budgetPerGigabyte = 64;

  @Override
  public Integer call() throws IOException, InterruptedException {
    System.out.println(
        "| Data | Heap | Budget | Load per record | Ready when empty | Ready after kill | Scan per record | DC files"
            + " |");
    System.out.println("|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (int gigabytes : sizes) {
      try (TempDirectory scratch = main.scratch()) {
        run(gigabytes, scratch);
      }
    }
    return 0;
  }

  private void run(int gigabytes, TempDirectory scratch) throws IOException, InterruptedException {
    int records = Math.multiplyExact(gigabytes, RECORDS_PER_GB);
    long heap = 3 * budgetPerGigabyte * gigabytes;
    long budget = budgetPerGigabyte * gigabytes;
    long loadNanos;
    long emptyNanos;
    long started = System.nanoTime();
    try (NoticeDbEngine server = NoticeDbEngine.served(scratch.directory, heap, budget)) {
      server.store.get(DataSet.key(0));
      long begin = System.nanoTime();
      emptyNanos = begin - started;
      LargeRecords.put(server.store, records, step -> step);
      loadNanos = System.nanoTime() - begin;
    }
    long killed = System.nanoTime();
    try (NoticeDbEngine server = NoticeDbEngine.served(scratch.directory, heap, budget)) {
      server.store.get(DataSet.key(0));
      long ready = System.nanoTime();
      LargeRecords.check(server.store, records, number -> true);
      System.out.printf(
          Locale.ROOT,
          "| %d GB | %d MiB | %d MiB | %.1f us | %.1f s | %.1f s | %.1f us | %.2f GB |%n",
          gigabytes,
          heap,
          budget,
          loadNanos / 1e3 / records,
          emptyNanos / 1e9,
          (ready - killed) / 1e9,
          (System.nanoTime() - ready) / 1e3 / records,
          scratch.bytesIn("dc") / 1e9);
    }
  }
}
