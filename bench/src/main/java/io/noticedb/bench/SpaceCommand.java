package io.noticedb.bench;

import io.noticedb.api.Store;
import io.noticedb.bench.engine.DataSet;
import io.noticedb.bench.engine.NoticeDbEngine;
import io.noticedb.bench.process.TempDirectory;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import picocli.CommandLine.Command;

/** Watches the size of a server's DC files under overwrites, and after most records are deleted. */
@Command(
    name = "space",
    description = "Overwrite 500 MB five times over, delete 99%% of it, and watch the files.")
final class SpaceCommand extends Subcommand {
  private static final int RECORDS = 500_000;
  private static final int OVERWRITES = 5 * RECORDS;
  private static final long SMALL_BYTES = 128 << 20;
  private static final Duration LONGEST_IDLE = Duration.ofMinutes(5);
  private static final double MIB = 1 << 20;

  @Override
  public Integer call() throws IOException, InterruptedException {
    System.out.println(
        "| Budget | Live data | Largest under overwrites | Of the bound | Under 128 MiB after |"
            + " Size then |");
    System.out.println("|--:|--:|--:|--:|--:|--:|");
    for (long budget : List.of(64L, 1024L)) {
      try (TempDirectory scratch = main.scratch();
          NoticeDbEngine server = NoticeDbEngine.served(scratch.directory, 3 * budget, budget)) {
        run(server.store, scratch, budget);
      }
    }
    return 0;
  }

  private static void run(Store store, TempDirectory scratch, long budget)
      throws InterruptedException {
    LargeRecords.put(store, RECORDS, step -> step);
    long largest = largestWhileOverwriting(store, scratch);
    LargeRecords.write(
        store,
        RECORDS,
        (transaction, number) -> {
          if (number % 100 != 0) {
            transaction.delete(DataSet.key(number));
          }
        });
    long idleSince = System.nanoTime();
    while (scratch.bytesIn("dc") >= SMALL_BYTES
        && System.nanoTime() - idleSince < LONGEST_IDLE.toNanos()) {
      Thread.sleep(100);
    }
    long liveBytes = (long) RECORDS * LargeRecords.RECORD_BYTES;
    System.out.printf(
        Locale.ROOT,
        "| %d MiB | %.0f MiB | %.0f MiB | %.0f%% | %.0f s | %.0f MiB |%n",
        budget,
        liveBytes / MIB,
        largest / MIB,
        100.0 * (double) largest / (double) (2 * liveBytes + SMALL_BYTES),
        (System.nanoTime() - idleSince) / 1e9,
        scratch.bytesIn("dc") / MIB);
    LargeRecords.check(store, RECORDS, number -> number % 100 == 0);
  }

  private static long largestWhileOverwriting(Store store, TempDirectory scratch) {
    AtomicLong largest = new AtomicLong();
    ScheduledExecutorService sampler = Executors.newSingleThreadScheduledExecutor();
    try {
      Future<?> sampling =
          sampler.scheduleAtFixedRate(
              () -> largest.accumulateAndGet(scratch.bytesIn("dc"), Math::max),
              0,
              20,
              TimeUnit.MILLISECONDS);
      LargeRecords.put(store, OVERWRITES, step -> new SplittableRandom(step).nextInt(RECORDS));
      if (sampling.isDone()) {
        throw new IllegalStateException("measuring the files failed");
      }
      return largest.get();
    } finally {
      sampler.shutdownNow();
    }
  }
}
