package io.noticedb.bench;

import io.noticedb.api.Commit;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.bench.engine.DataSet;
import io.noticedb.bench.engine.NoticeDbEngine;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.LoadGenerator;
import io.noticedb.bench.load.Loading;
import io.noticedb.bench.process.NoticeDbServer;
import io.noticedb.bench.process.TempDirectory;
import io.noticedb.bench.report.Table;
import io.noticedb.client.NoticeDbClient;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Measures what writers and readers of the present pay for the past. */
@Command(
    name = "history",
    description =
        "Measure puts with an hour's history, puts beside an export, and a queue beside a reader.")
final class HistoryCommand extends Subcommand {
  private enum Part {
    PUTS,
    EXPORT,
    QUEUE
  }

  private static final int CALLERS = Setting.SERVED.usualCallers();
  private static final int EXPORTED_RECORDS = 500_000;
  private static final int QUEUE_LENGTH = 100;
  private static final int JOBS = 150_000;
  private static final Duration WARM_UP = Duration.ofSeconds(25);

  /** Long enough to include a checkpoint. */
  private static final Duration WINDOW = Duration.ofSeconds(30);

  @Option(
      names = "--parts",
      split = ",",
      paramLabel = "NAME",
      description = "Any of ${COMPLETION-CANDIDATES}. Default: all.")
  private List<Part> parts = List.of(Part.values());

  @Mixin private JvmOptions jvm = new JvmOptions();

  private final Table table = new Table(1, "Calls a second", "Without", "With", "Ratio");

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (parts.contains(Part.PUTS)) {
      addRow("Served puts, and an hour's history", putRate("0"), putRate("1h"));
    }
    if (parts.contains(Part.EXPORT)) {
      measureExport();
    }
    if (parts.contains(Part.QUEUE)) {
      headRate(false); // For the JIT compiler.
      addRow("A queue's head, and an open reader", headRate(false), headRate(true));
    }
    Table.print(table);
    return 0;
  }

  private double putRate(String history) throws IOException, InterruptedException {
    int records = jvm.records(Setting.SERVED.usualRecords());
    try (TempDirectory scratch = main.scratch();
        NoticeDbServer server =
            NoticeDbServer.serve(scratch.directory, jvm.jvmFlags(), "--history=" + history);
        NoticeDbEngine engine = NoticeDbEngine.connectedTo(server.address)) {
      Loading.fill(engine, records);
      try (LoadGenerator writers =
          new LoadGenerator(
              Setting.SERVED,
              CALLERS,
              seed -> BenchWorkload.SERVED_PUT.caller(engine, records, seed))) {
        writers.runFor(WARM_UP);
        return commitRate(engine, () -> writers.runFor(WINDOW));
      }
    }
  }

  /** The server's cache holds a fifth of the records, so most puts are blind. */
  private void measureExport() throws IOException, InterruptedException {
    List<String> flags = Stream.concat(Stream.of("-Xmx256m"), jvm.moreFlags.stream()).toList();
    try (TempDirectory scratch = main.scratch();
        NoticeDbServer server = NoticeDbServer.serve(scratch.directory, flags);
        NoticeDbEngine engine = NoticeDbEngine.connectedTo(server.address)) {
      LargeRecords.put(engine.store, EXPORTED_RECORDS, step -> step);
      try (LoadGenerator writers =
          new LoadGenerator(
              Setting.SERVED,
              CALLERS,
              seed -> LargeRecords.overwriter(engine.store, EXPORTED_RECORDS))) {
        writers.runFor(WARM_UP);
        double alone = commitRate(engine, () -> writers.runFor(WINDOW));
        try (Store reader = NoticeDbClient.connect(server.address)) {
          long startNanos = System.nanoTime();
          double beside = commitRate(engine, () -> export(reader));
          addRow(
              "Puts of 1 KB, and an export of %s s"
                  .formatted(Table.whole(secondsSince(startNanos))),
              alone,
              beside);
        }
      }
    }
  }

  private static void export(Store store) {
    try (Transaction snapshot = store.beginReadOnly()) {
      LargeRecords.check(snapshot, EXPORTED_RECORDS, number -> true);
    }
  }

  /** How fast the first job is found, once many have passed through the queue. */
  private double headRate(boolean withReader) throws IOException {
    try (TempDirectory scratch = main.scratch();
        NoticeDbEngine engine = NoticeDbEngine.embedded(scratch.directory, false);
        Transaction reader = engine.store.beginReadOnly()) {
      if (!withReader) {
        reader.rollback();
      }
      for (int job = 0; job < JOBS; job++) {
        engine.store.commit(
            Commit.of()
                .put(jobKey(job + QUEUE_LENGTH), new byte[DataSet.VALUE_BYTES])
                .delete(jobKey(job)));
      }
      long startNanos = System.nanoTime();
      int reads = 0;
      for (; secondsSince(startNanos) < 3; reads++) {
        if (!Arrays.equals(engine.store.scan(Scan.all().limit(1)).next().key(), jobKey(JOBS))) {
          throw new IllegalStateException("the queue has the wrong head");
        }
      }
      return reads / secondsSince(startNanos);
    }
  }

  private static byte[] jobKey(long job) {
    return ByteBuffer.allocate(Long.BYTES).putLong(job).array();
  }

  private interface Wait {
    void run() throws InterruptedException;
  }

  private static double commitRate(NoticeDbEngine engine, Wait meanwhile)
      throws InterruptedException {
    long before = engine.metric("tc.commits");
    long startNanos = System.nanoTime();
    meanwhile.run();
    return (double) (engine.metric("tc.commits") - before) / secondsSince(startNanos);
  }

  private static double secondsSince(long startNanos) {
    return (double) (System.nanoTime() - startNanos) / 1e9;
  }

  private void addRow(String name, double without, double with) {
    table.add(name, Table.whole(without), Table.whole(with), Table.times(with / without));
  }
}
