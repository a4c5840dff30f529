package io.noticedb.bench;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.BenchWorkload.Load;
import io.noticedb.bench.process.Fork;
import io.noticedb.bench.process.Programs;
import io.noticedb.bench.process.Programs.NotInstalledException;
import io.noticedb.bench.report.Report;
import io.noticedb.bench.report.Result;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToIntFunction;

/** Runs workloads on systems. One that is missing or fails leaves a gap, and the rest go on. */
final class Comparison {
  /** Rates drift with time, so NoticeDB runs between the systems that come closest to it. */
  private static final List<Contender> ORDER =
      List.of(
          Contender.JE,
          Contender.LMDB,
          Contender.POSTGRES,
          Contender.NOTICEDB_SPLIT,
          Contender.NOTICEDB,
          Contender.GRPC,
          Contender.ROCKSDB,
          Contender.ETCD);

  final Report report = new Report();

  private final RunOptions options;
  private final Fork fork;
  private final Programs programs;
  private boolean failed;

  Comparison(RunOptions options, Fork fork, Programs programs) {
    this.options = options;
    this.fork = fork;
    this.programs = programs;
  }

  /** Within a setting, the workloads that only read go first, and so meet the store as loaded. */
  void run(
      List<BenchWorkload> workloads, List<Contender> systems, ToIntFunction<BenchWorkload> callers)
      throws InterruptedException {
    for (boolean remote : List.of(false, true)) {
      for (Contender system : ORDER) {
        List<List<SettingRun.Row>> rows =
            Arrays.stream(Setting.values())
                .filter(setting -> setting.isRemote() == remote)
                .filter(setting -> systems.contains(system))
                .map(setting -> rowsOf(system, setting, workloads, callers))
                .filter(chosen -> !chosen.isEmpty())
                .toList();
        if (!rows.isEmpty()) {
          run(system, rows, remote);
        }
      }
    }
  }

  private List<SettingRun.Row> rowsOf(
      Contender system,
      Setting setting,
      List<BenchWorkload> workloads,
      ToIntFunction<BenchWorkload> callers) {
    return Arrays.stream(BenchWorkload.values())
        .filter(workload -> workload.setting == setting && workloads.contains(workload))
        .filter(workload -> workload.runsOn(system))
        .sorted(
            Comparator.comparing((BenchWorkload workload) -> workload.load == Load.AFTER_A_START)
                .thenComparing(BenchWorkload::writes))
        .map(
            workload ->
                new SettingRun.Row(
                    workload,
                    callers.applyAsInt(workload),
                    options.plan(workload),
                    peersRate(workload)))
        .toList();
  }

  /**
   * An open loop gets the same rate on both systems, and PostgreSQL could not keep up with ours.
   */
  private double peersRate(BenchWorkload workload) {
    return report.find(workload.toString(), Contender.POSTGRES).map(Result::median).orElse(0.0);
  }

  /** Whether a system that is installed could not be measured. */
  boolean hasFailed() {
    return failed;
  }

  private void run(Contender system, List<List<SettingRun.Row>> rowsBySetting, boolean remote)
      throws InterruptedException {
    List<SettingRun> trials = new ArrayList<>();
    for (String variant : system.variants()) {
      for (List<SettingRun.Row> rows : rowsBySetting) {
        trials.add(new SettingRun(system, variant, rows, fork.flags(), options.profiler()));
      }
    }
    Series series = new Series(trials);
    List<Result> results = List.of();
    try {
      system.checkInstalled(programs);
      Series.Outcome outcome = jvmFor(system, remote).run(series, series.limit());
      results = outcome.results();
      outcome.whole().forEach(report::add);
    } catch (IOException e) {
      if (Fork.isStopping()) {
        throw new InterruptedException("the run was stopped");
      }
      failed |= !(e instanceof NotInstalledException);
      System.err.println(system + ": " + e.getMessage());
      List<BenchWorkload> workloads =
          rowsBySetting.stream().flatMap(List::stream).map(SettingRun.Row::workload).toList();
      keepWholeRows(system, workloads, results, String.valueOf(e.getMessage()));
    }
  }

  /** A row counts only if every variant has run it, since the fastest may be the one missing. */
  private void keepWholeRows(
      Contender system, List<BenchWorkload> workloads, List<Result> results, String failure) {
    List<BenchWorkload> missing = new ArrayList<>();
    for (BenchWorkload workload : workloads) {
      List<Result> variants =
          results.stream().filter(result -> result.workload().equals(workload.toString())).toList();
      if (variants.size() == system.variants().size()) {
        variants.forEach(report::add);
      } else {
        missing.add(workload);
      }
    }
    report.addGap(system, missing, failure.split(":?\\n", 2)[0]);
  }

  private Fork jvmFor(Contender system, boolean remote) throws IOException, InterruptedException {
    Fork jvm = remote ? fork.withFlags(JvmOptions.forCallersOnly(fork.flags())) : fork;
    return system == Contender.ETCD ? jvm.withJetcd() : jvm;
  }
}
