package io.noticedb.bench;

import static java.util.Comparator.comparingDouble;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toList;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.RunPlan;
import io.noticedb.bench.process.Fork;
import io.noticedb.bench.report.Result;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Measures how embedded NoticeDB's reads scale with the number of threads. */
@Command(
    name = "threads",
    sortOptions = false,
    description = "Run read on NoticeDB with 1, 2, 4 ... 64 threads.")
final class ThreadsCommand extends Subcommand {
  private static final List<Integer> COUNTS = List.of(1, 2, 4, 8, 16, 32, 64);
  private static final int WINDOWS = 15;
  private static final Duration THREADS_START = Duration.ofMillis(250);
  private static final double TWO_OVER_ONE = 1.8;
  private static final double MOST_OVER_PEAK = 0.8;

  @Mixin private RunOptions options = new RunOptions();

  @Override
  public Integer call() throws IOException, InterruptedException {
    RunPlan read = options.plan(BenchWorkload.READ);
    int windows = options.quick ? read.windows() : WINDOWS;
    List<SettingRun.Row> rows =
        interleaved(
            options.override(new RunPlan(read.records(), read.warmUp(), read.window(), windows)));
    Fork fork = main.fork(options);
    SettingRun trial =
        new SettingRun(Contender.NOTICEDB, "", rows, fork.flags(), options.profiler());
    Table.print(markdown(fork.run(new Series(List.of(trial)), trial.limit()).whole()));
    return 0;
  }

  /** Interleaves the thread counts by window, so that drift in the host affects all alike. */
  static List<SettingRun.Row> interleaved(RunPlan plan) {
    List<SettingRun.Row> rows = new ArrayList<>();
    for (int round = 0; round < plan.windows(); round++) {
      RunPlan window =
          new RunPlan(plan.records(), round == 0 ? plan.warmUp() : THREADS_START, plan.window(), 1);
      COUNTS.forEach(count -> rows.add(new SettingRun.Row(BenchWorkload.READ, count, window)));
    }
    return rows;
  }

  /** Takes windows of one thread, of two, and of more, and shows the median one of each count. */
  static String markdown(List<Result> windows) {
    List<Result> results =
        windows.stream()
            .sorted(comparingDouble(Result::median))
            .collect(groupingBy(Result::callers, TreeMap::new, toList()))
            .values()
            .stream()
            .map(slowestFirst -> slowestFirst.get(slowestFirst.size() / 2))
            .toList();
    double one = results.get(0).median();
    double peak = results.stream().mapToDouble(Result::median).max().orElseThrow();
    Table rates =
        new Table(0, "Threads", "Median/s", "p50 µs", "p99 µs", "Of one thread", "Of the peak");
    for (Result result : results) {
      rates.add(
          String.valueOf(result.callers()),
          Table.whole(result.median()),
          Table.tenths(result.p50Micros()),
          Table.tenths(result.p99Micros()),
          Table.times(result.median() / one),
          Table.times(result.median() / peak));
    }
    Result most = results.get(results.size() - 1);
    Table verdicts = new Table(1, "Rate", "Ratio", "Target", "Verdict");
    judge(verdicts, "2 threads over 1", results.get(1).median() / one, TWO_OVER_ONE);
    judge(
        verdicts, most.callers() + " threads over the peak", most.median() / peak, MOST_OVER_PEAK);
    return rates + "\n" + verdicts;
  }

  private static void judge(Table table, String what, double ratio, double target) {
    table.add(what, Table.times(ratio), Table.tenths(target) + "×", Table.verdict(ratio >= target));
  }
}
