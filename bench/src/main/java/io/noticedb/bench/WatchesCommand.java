package io.noticedb.bench;

import io.noticedb.api.Changes;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Store;
import io.noticedb.api.Watch;
import io.noticedb.bench.engine.NoticeDbEngine;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.LoadGenerator;
import io.noticedb.bench.process.NoticeDbServer;
import io.noticedb.bench.process.TempDirectory;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Measures what watches of keys that nobody writes cost another watcher. */
@Command(
    name = "watches",
    description = "Time a watch under served-put, with and without idle watches, on a 1 GiB heap.")
final class WatchesCommand extends Subcommand {
  private static final int RECORDS = 100_000;
  private static final Duration WARM_UP = Duration.ofSeconds(30);
  private static final Duration SETTLING = Duration.ofSeconds(10);
  private static final Duration WINDOW = Duration.ofSeconds(10);

  @Option(names = "--idle", paramLabel = "N", description = "Default: 10000.")
  private int idle = 10_000;

  private final Table table =
      new Table(0, "Idle watches", "Commits/s", "Median delay, µs", "p99, µs");

  @Override
  public Integer call() throws IOException, InterruptedException {
    Flags.within("--idle", idle, 1, 1_000_000);
    try (TempDirectory scratch = main.scratch();
        NoticeDbServer server =
            NoticeDbServer.serve(
                scratch.directory.resolve("data"),
                List.of("-Xms1g", "-Xmx1g"),
                "--max-watches=" + (idle + 1));
        NoticeDbEngine engine = NoticeDbEngine.connectedTo(server.address);
        NoticeDbEngine others = NoticeDbEngine.connectedTo(server.address);
        LoadGenerator writers =
            new LoadGenerator(
                Setting.SERVED,
                Setting.SERVED.usualCallers(),
                seed -> BenchWorkload.SERVED_PUT.caller(engine, RECORDS, seed))) {
      probe(engine.store, WARM_UP);
      addRow(0, engine);
      List<Watch> watches =
          IntStream.range(0, idle)
              .mapToObj(i -> others.store.watch(KeyRange.prefix("idle/" + i + "/")))
              .toList();
      addRow(idle, engine);
      watches.forEach(Watch::close);
      addRow(0, engine);
      writers.runFor(Duration.ZERO); // Throws if one has failed.
    }
    Table.print(table);
    return 0;
  }

  private void addRow(int watches, NoticeDbEngine engine) {
    probe(engine.store, SETTLING);
    long before = engine.metric("tc.version.last");
    Histogram nanos = probe(engine.store, WINDOW);
    table.add(
        Table.whole(watches),
        Table.whole(
            (double) (engine.metric("tc.version.last") - before) / (double) WINDOW.toSeconds()),
        Table.whole((double) nanos.getValueAtPercentile(50) / 1e3),
        Table.whole((double) nanos.getValueAtPercentile(99) / 1e3));
  }

  /** The times from the start of a put until its watcher has it. */
  private static Histogram probe(Store store, Duration length) {
    Histogram nanos = new Histogram(2);
    try (Watch watch = store.watch(KeyRange.prefix("probe"))) {
      for (long end = System.nanoTime() + length.toNanos(); System.nanoTime() - end < 0; ) {
        long startNanos = System.nanoTime();
        long version = store.put("probe", "");
        Changes seen;
        do {
          seen = watch.poll(NoticeDbServer.TIMEOUT);
          if (seen == null) {
            throw new IllegalStateException("the watch has missed a put");
          }
        } while (seen.version() < version);
        nanos.recordValue(System.nanoTime() - startNanos);
      }
    }
    return nanos;
  }
}
