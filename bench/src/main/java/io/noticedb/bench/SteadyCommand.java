package io.noticedb.bench;

import io.noticedb.bench.engine.NoticeDbEngine;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.CpuMeter;
import io.noticedb.bench.load.LoadGenerator;
import io.noticedb.bench.load.LoadTask;
import io.noticedb.bench.load.Loading;
import io.noticedb.bench.load.Measurement;
import io.noticedb.bench.load.RunPlan;
import io.noticedb.bench.process.Job;
import io.noticedb.bench.process.Profiler;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Looks for stalls in a long run of {@code mixed} on embedded NoticeDB. */
@Command(
    name = "steady",
    sortOptions = false,
    description =
        "Run mixed on NoticeDB for 600 windows of 1 s, or 60 if quick, and find the slowest.")
final class SteadyCommand extends Subcommand {
  private static final double LOWEST_OVER_MEDIAN = 0.5;
  private static final String CHECKPOINTS = "dc.checkpoints";
  private static final String CLEANED = "dc.cleaner.segments-cleaned";

  @Option(
      names = "--rates",
      paramLabel = "FILE",
      description = "Write each window's rate here, as CSV.")
  private @Nullable Path rates;

  @Mixin private RunOptions options = new RunOptions();

  /** The counts cover the windows only. */
  record Outcome(Measurement measured, long checkpoints, long segmentsCleaned)
      implements Serializable {}

  record LongRun(RunPlan plan, Profiler profiler) implements Job<Outcome> {
    @Override
    public Outcome run(Path directory) throws IOException, InterruptedException {
      Setting setting = BenchWorkload.MIXED.setting;

      try (NoticeDbEngine engine = NoticeDbEngine.embedded(directory, setting.syncs())) {
        Loading.fill(engine, plan.records());
        Loading.readOnce(engine, plan.records());
        return profiler.record("steady", List.of(), plan.warmUp(), () -> measure(engine, setting));
      }
    }

    private Outcome measure(NoticeDbEngine engine, Setting setting) throws InterruptedException {
      IntFunction<LoadTask> mixed =
          number -> BenchWorkload.MIXED.caller(engine, plan.records(), number);
      try (LoadGenerator callers = new LoadGenerator(setting, setting.usualCallers(), mixed)) {
        callers.runFor(plan.warmUp());
        long checkpoints = engine.metric(CHECKPOINTS);
        long cleaned = engine.metric(CLEANED);
        Measurement measured = callers.measureAndStop(plan, CpuMeter.NONE);
        return new Outcome(
            measured, engine.metric(CHECKPOINTS) - checkpoints, engine.metric(CLEANED) - cleaned);
      }
    }
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    Flags.checkOutput(rates);
    RunPlan plan =
        options.override(
            new RunPlan(
                Setting.EMBEDDED.usualRecords(),
                Duration.ofSeconds(10),
                Duration.ofSeconds(1),
                options.quick ? 60 : 600));
    Outcome outcome =
        main.fork(options).run(new LongRun(plan, options.profiler()), plan.limitFor(1));
    Table.print(table(outcome));
    if (rates != null) {
      List<Double> each = outcome.measured().rates();
      Stream<String> lines =
          IntStream.range(0, each.size())
              .mapToObj(window -> (window + 1) + "," + Math.round(each.get(window)));
      Files.write(rates, Stream.concat(Stream.of("window,rate"), lines).toList());
    }
    return 0;
  }

  static Table table(Outcome outcome) {
    Measurement measured = outcome.measured();
    double ratio = measured.min() / measured.median();
    boolean bothRan = outcome.checkpoints() > 0 && outcome.segmentsCleaned() > 0;
    Table table =
        new Table(
            0,
            "Windows",
            "Median/s",
            "Lowest/s",
            "In window",
            "Checkpoints",
            "Segments cleaned",
            "Lowest over median",
            "Target",
            "Verdict");
    table.add(
        String.valueOf(measured.rates().size()),
        Table.whole(measured.median()),
        Table.whole(measured.min()),
        String.valueOf(measured.rates().indexOf(measured.min()) + 1),
        Table.whole((double) outcome.checkpoints()),
        Table.whole((double) outcome.segmentsCleaned()),
        Table.times(ratio),
        Table.tenths(LOWEST_OVER_MEDIAN) + "×",
        bothRan ? Table.verdict(ratio >= LOWEST_OVER_MEDIAN) : "too short to tell");
    return table;
  }
}
