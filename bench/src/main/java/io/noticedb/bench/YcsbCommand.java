package io.noticedb.bench;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.CpuMeter;
import io.noticedb.bench.load.LoadGenerator;
import io.noticedb.bench.load.LoadTask;
import io.noticedb.bench.load.Measurement;
import io.noticedb.bench.load.RunPlan;
import io.noticedb.bench.process.Job;
import io.noticedb.bench.process.Profiler;
import io.noticedb.bench.report.Report;
import io.noticedb.bench.report.Result;
import io.noticedb.bench.report.Table;
import io.noticedb.bench.ycsb.CoreMix;
import io.noticedb.bench.ycsb.Driver;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.IntFunction;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs YCSB's core workloads on embedded NoticeDB and RocksDB. */
@Command(
    name = "ycsb",
    sortOptions = false,
    description = "Run YCSB's workloads A to F on NoticeDB and RocksDB, embedded.")
final class YcsbCommand extends Subcommand {
  /** With what D and E insert, these still fit the caches. */
  private static final int RECORDS = 250_000;

  @Option(
      names = "--workloads",
      split = ",",
      paramLabel = "LETTER",
      description = "Any of A to F. Default: all.")
  private List<CoreMix> mixes = List.of(CoreMix.values());

  @Option(names = "--sync", description = "Sync every commit, with 32 callers and not 2.")
  private boolean sync;

  @Mixin private ComparisonOptions comparison = new ComparisonOptions();
  @Mixin private RunOptions options = new RunOptions();

  /** Loads one system, and runs the mixes on it in turn. */
  record YcsbTrial(
      Contender system,
      List<CoreMix> mixes,
      Setting setting,
      int callers,
      RunPlan plan,
      Profiler profiler)
      implements Job<List<Result>> {
    @Override
    public List<Result> run(Path directory) throws IOException, InterruptedException {
      List<Result> results = new ArrayList<>();
      try (Driver driver = new Driver(system, directory, setting.syncs(), plan.records())) {
        for (CoreMix mix : mixes) {
          String name = "ycsb-" + mix.name().toLowerCase(Locale.ROOT);
          IntFunction<LoadTask> each = driver.callersOf(mix);
          Measurement measured =
              profiler.record(
                  name + "-" + system,
                  List.of(),
                  plan.warmUp(),
                  () -> LoadGenerator.measure(setting, callers, each, plan, CpuMeter.NONE));
          results.add(Result.of(name, system, "", callers, measured, null));
          System.err.println(system + ": " + name + " " + Table.whole(measured.median()) + "/s");
        }
      }
      return results;
    }
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    comparison.check();
    Setting setting = sync ? Setting.DURABLE : Setting.EMBEDDED;
    RunPlan plan = options.plan(setting, RECORDS);
    List<CoreMix> inOrder = mixes.stream().distinct().sorted().toList();
    Report report = new Report();
    for (Contender system : List.of(Contender.NOTICEDB, Contender.ROCKSDB)) {
      YcsbTrial trial =
          new YcsbTrial(
              system,
              inOrder,
              setting,
              comparison.callers(setting.usualCallers()),
              plan,
              options.profiler());
      main.fork(options).run(trial, plan.limitFor(inOrder.size())).forEach(report::add);
    }
    comparison.publish(List.of(report), null);
    return 0;
  }
}
