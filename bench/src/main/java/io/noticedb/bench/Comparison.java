package io.noticedb.bench;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.Plan;
import io.noticedb.bench.load.Workload;
import io.noticedb.bench.process.Fork;
import io.noticedb.bench.process.JetcdClasspath;
import io.noticedb.bench.process.NotInstalledException;
import io.noticedb.bench.process.Programs;
import io.noticedb.bench.report.Report;
import io.noticedb.bench.report.Result;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToIntFunction;

/**
 * Runs workloads on systems. A system that is missing or fails leaves a gap, and the rest go on.
 */
final class Comparison {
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
  void run(List<Workload> workloads, List<Contender> systems, ToIntFunction<Setting> callers)
      throws InterruptedException {
    for (Setting setting : Setting.values()) {
      List<Workload> chosen =
          Arrays.stream(Workload.values())
              .filter(workload -> workload.setting == setting && workloads.contains(workload))
              .sorted(Comparator.comparing(Workload::writes))
              .toList();
      for (Contender system : Contender.values()) {
        if (!chosen.isEmpty() && systems.contains(system) && system.runs(setting)) {
          run(system, chosen, callers.applyAsInt(setting), options.plan(setting));
        }
      }
    }
  }

  /** Whether a system that is installed could not be measured. */
  boolean hasFailed() {
    return failed;
  }

  private void run(Contender system, List<Workload> workloads, int callers, Plan plan)
      throws InterruptedException {
    List<Trial.Row> rows =
        workloads.stream().map(workload -> new Trial.Row(workload, callers)).toList();
    try {
      system.checkInstalled(programs);
      Fork jvm = system == Contender.ETCD ? fork.withClasspath(JetcdClasspath.resolve(fork)) : fork;
      List<Result> results = new ArrayList<>();
      for (String variant : system.variants()) {
        Trial trial = new Trial(system, variant, rows, plan, fork.flags(), options.profiler());
        results.addAll(jvm.run(trial, plan.limitFor(rows.size())));
      }
      results.forEach(report::add);
    } catch (IOException e) {
      if (Fork.isStopping()) {
        throw new InterruptedException("the run was stopped");
      }
      failed |= !(e instanceof NotInstalledException);
      System.err.println(system + ": " + e.getMessage());
      report.addGap(system, workloads, String.valueOf(e.getMessage()).split(":?\\n", 2)[0]);
    }
  }
}
