package io.noticedb.bench;

import io.noticedb.bench.engine.NoticeDbEngine;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.LoadGenerator;
import io.noticedb.bench.load.LoadTask;
import io.noticedb.bench.load.Loading;
import io.noticedb.bench.process.NoticeDbServer;
import io.noticedb.bench.process.Programs;
import io.noticedb.bench.process.TempDirectory;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.concurrent.atomic.LongAdder;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Measures what writers pay for a move, and for a DC's absence. */
@Command(
    name = "layout",
    description =
        "Run served-put on two DCs while some keys move, and while one DC hangs or is dead.")
final class LayoutCommand extends Subcommand {
  private static final Duration WARM_UP = Duration.ofSeconds(50);
  private static final Duration WINDOW = Duration.ofSeconds(20);

  private static final String CALM = "Nothing happens";

  private record Row(String name, double seconds, double rate, long longestNanos) {}

  @Mixin private JvmOptions jvm = new JvmOptions();

  private final List<Row> rows = new ArrayList<>();
  private final LongAdder puts = new LongAdder();
  private final LongAccumulator longestNanos = new LongAccumulator(Math::max, 0);

  @Override
  public Integer call() throws IOException, InterruptedException {
    try (TempDirectory scratch = main.scratch()) {
      List<NoticeDbServer> servers =
          new ArrayList<>(NoticeDbServer.split(scratch.directory, 2, jvm.jvmFlags()));
      try (NoticeDbEngine engine = NoticeDbEngine.connectedTo(servers.get(0).address)) {
        measure(engine, servers);
      } finally {
        servers.forEach(NoticeDbServer::close);
      }
    }
    Table.print(table());
    return 0;
  }

  private Table table() {
    double calm =
        rows.stream()
            .filter(row -> row.name.equals(CALM))
            .mapToDouble(Row::rate)
            .average()
            .orElseThrow();
    Table table =
        new Table(1, "While", "Seconds", "Commits/s", "Of the calm rows", "Longest put, ms");
    for (Row row : rows) {
      table.add(
          row.name,
          Table.whole(row.seconds),
          Table.whole(row.rate),
          Table.times(row.rate / calm),
          Table.whole((double) row.longestNanos / 1e6));
    }
    return table;
  }

  private void measure(NoticeDbEngine engine, List<NoticeDbServer> servers)
      throws IOException, InterruptedException {
    NoticeDbServer tc = servers.get(0);
    int records = jvm.records(Setting.SERVED.usualRecords());
    Loading.fill(engine, records);
    try (LoadGenerator writers = warmWriters(engine, records)) {
      addRow(CALM, () -> writers.runFor(WINDOW));
      addRow("A quarter of the keys move", () -> move(tc, "40", "80", servers.get(2)));
      addRow("They move back", () -> move(tc, "40", "80", servers.get(1)));
      addRow(CALM, () -> writers.runFor(WINDOW));
      servers.get(2).signal("STOP");
      addRow("One DC hangs", () -> writers.runFor(WINDOW));
      servers.get(2).signal("CONT");
      addRow("It catches up", () -> writers.runFor(WINDOW));
      servers.remove(2).close();
      addRow("One DC is dead", () -> writers.runFor(WINDOW));
    }
    tc.restart();
    try (LoadGenerator writers = warmWriters(engine, records)) {
      addRow("It is still dead, and the TC has restarted", () -> writers.runFor(WINDOW));
    }
  }

  private LoadGenerator warmWriters(NoticeDbEngine engine, int records)
      throws InterruptedException {
    LoadGenerator writers =
        new LoadGenerator(
            Setting.SERVED,
            Setting.SERVED.usualCallers(),
            seed -> timed(BenchWorkload.SERVED_PUT.caller(engine, records, seed)));
    writers.runFor(WARM_UP);
    return writers;
  }

  private static void move(NoticeDbServer tc, String startHex, String endHex, NoticeDbServer to)
      throws IOException, InterruptedException {
    Process command =
        new ProcessBuilder(
                Programs.inCheckout("noticedb"),
                "layout",
                "move",
                "--hex",
                "--start=" + startHex,
                "--end=" + endHex,
                "--to=" + to.address,
                "--server=" + tc.address)
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    try {
      if (!command.waitFor(NoticeDbServer.TIMEOUT.toSeconds(), TimeUnit.SECONDS)
          || command.exitValue() != 0) {
        throw new IOException("the move has failed");
      }
    } finally {
      command.destroyForcibly();
    }
  }

  private LoadTask timed(LoadTask caller) {
    return new LoadTask() {
      @Override
      public int call() throws Exception {
        long startNanos = System.nanoTime();
        int restarts = caller.call();
        longestNanos.accumulate(System.nanoTime() - startNanos);
        puts.increment();
        return restarts;
      }

      @Override
      public void close() {
        caller.close();
      }
    };
  }

  private interface Phase {
    void run() throws IOException, InterruptedException;
  }

  private void addRow(String name, Phase phase) throws IOException, InterruptedException {
    long before = puts.sum();
    long startNanos = System.nanoTime();
    longestNanos.reset();
    phase.run();
    double seconds = (double) (System.nanoTime() - startNanos) / 1e9;
    rows.add(new Row(name, seconds, (double) (puts.sum() - before) / seconds, longestNanos.get()));
  }
}
