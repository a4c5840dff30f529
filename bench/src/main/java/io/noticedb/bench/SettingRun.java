package io.noticedb.bench;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.DataSet;
import io.noticedb.bench.engine.Engine;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.engine.Setup;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.BenchWorkload.Load;
import io.noticedb.bench.load.CpuMeter;
import io.noticedb.bench.load.DeviceBytes;
import io.noticedb.bench.load.LoadGenerator;
import io.noticedb.bench.load.LoadTask;
import io.noticedb.bench.load.Measurement;
import io.noticedb.bench.load.RunPlan;
import io.noticedb.bench.load.Schedule;
import io.noticedb.bench.process.BusyLoops;
import io.noticedb.bench.process.Profiler;
import io.noticedb.bench.process.ServerProcess;
import io.noticedb.bench.process.TempDirectory;
import io.noticedb.bench.report.Result;
import io.noticedb.bench.report.Storage;
import io.noticedb.bench.report.Table;
import io.noticedb.dc.DcOptions;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Measures the rows of one setting on one system, in turn. */
record SettingRun(
    Contender system, String variant, List<Row> rows, List<String> jvmFlags, Profiler profiler)
    implements Serializable {
  /**
   * A workload, how many threads run it, and for how long. All rows have the same records.
   *
   * @param rate of an open loop, or 0 for half of what this system can do
   */
  record Row(BenchWorkload workload, int callers, RunPlan plan, double rate)
      implements Serializable {
    Row(BenchWorkload workload, int callers, RunPlan plan) {
      this(workload, callers, plan, 0);
    }
  }

  private static final int BUSY_LOOPS = 2;

  /** A warm-up may be too short for a single call. */
  private static final double LEAST_RATE = 100;

  List<Result> run(LoadedStore store) throws IOException, InterruptedException {
    Setting setting = rows.get(0).workload().setting;
    int mostCallers = rows.stream().mapToInt(Row::callers).max().orElseThrow();
    Engine engine =
        store.prepare(
            name(), new Setup(store.directory, setting, variant, records(), mostCallers, jvmFlags));
    List<Result> results = new ArrayList<>();
    for (Row row : rows) {
      Measurement measured =
          measure(engine, row, /* firstSeed= */ (long) results.size() * mostCallers);
      Storage storage = isCold() ? storage(row, measured, store.loading(), store.directory) : null;
      results.add(
          Result.of(row.workload().toString(), system, variant, row.callers(), measured, storage));
      String rate = Table.whole(measured.median());
      System.err.printf("%s: %s x%s %s/s%n", name(), row.workload(), row.callers(), rate);
    }
    return results;
  }

  /** The time limit is so generous that only a hang reaches it. */
  Duration limit() {
    return rows.stream()
        .map(row -> row.plan().limitForRow())
        .reduce(RunPlan.limitForLoading(records()), Duration::plus);
  }

  boolean isCold() {
    return rows.get(0).workload().setting == Setting.COLD;
  }

  private int records() {
    return rows.get(0).plan().records();
  }

  private Measurement measure(Engine engine, Row row, long firstSeed)
      throws IOException, InterruptedException {
    BenchWorkload workload = row.workload();
    int records = records();
    IntFunction<LoadTask> callers = number -> workload.caller(engine, records, firstSeed + number);
    if (workload.load == Load.AFTER_A_START) {
      engine.restart();
    }
    if (workload.load == Load.PLAIN_STUBS || system == Contender.NOTICEDB_SPLIT) {
      // No earlier row has run this code, and many callers leave the JIT compiler no time.
      Duration time = row.plan().warmUp().multipliedBy(system == Contender.GRPC ? 6 : 2);
      RunPlan plan = new RunPlan(records, Duration.ZERO, time.plusMillis(1), 1);
      LoadGenerator.measure(workload.setting, 1, callers, plan, CpuMeter.NONE);
    }
    Schedule schedule =
        workload.load == Load.OPEN_LOOP ? openLoop(engine, row, callers) : Schedule.AT_ONCE;
    List<ServerProcess> servers = engine.servers();
    CpuMeter meter = workload.isRemotePut() ? meter(servers) : CpuMeter.NONE;
    BusyLoops loops = new BusyLoops(workload.load == Load.BESIDE_BUSY_LOOPS ? BUSY_LOOPS : 0);
    try (loops) {
      Measurement measured =
          profiler.record(
              workload + "-" + row.callers() + "-" + name(),
              system.isPeer() ? List.of() : servers, // A peer's servers are no JVMs.
              row.plan().warmUp(),
              () ->
                  LoadGenerator.measure(
                      workload.setting, row.callers(), callers, row.plan(), meter, schedule));
      engine.servers(); // Throws if the row did not stay on the leader.
      return measured;
    }
  }

  private static Schedule openLoop(Engine engine, Row row, IntFunction<LoadTask> callers)
      throws IOException, InterruptedException {
    RunPlan plan = row.plan();
    RunPlan flatOut = new RunPlan(plan.records(), Duration.ZERO, plan.warmUp().plusMillis(1), 1);
    double capacity =
        LoadGenerator.measure(
                row.workload().setting, row.callers(), callers, flatOut, CpuMeter.NONE)
            .median();
    engine.checkpointEvery(DcOptions.defaults().checkpointInterval());
    return Schedule.perSecond(row.rate() > 0 ? row.rate() : Math.max(LEAST_RATE, capacity / 2));
  }

  /** The callers share the cores with the servers, so their time is shown beside them. */
  private static CpuMeter meter(List<ServerProcess> servers) {
    ServerProcess callers = new ServerProcess("callers", ProcessHandle.current().pid());
    return servers.isEmpty()
        ? CpuMeter.NONE
        : new CpuMeter(Stream.concat(servers.stream(), Stream.of(callers)).toList());
  }

  private Storage storage(
      Row row, Measurement measured, @Nullable DeviceBytes loading, Path directory) {
    long rawBytes = DataSet.rawBytes(records());
    long spaceBytes = TempDirectory.bytesUnder(directory);
    return row.workload().writes()
        ? Storage.of(
            rawBytes,
            spaceBytes,
            measured.device(),
            DataSet.rawBytes(measured.completed()),
            measured)
        : Storage.of(rawBytes, spaceBytes, loading, rawBytes, measured);
  }

  private String name() {
    return (system + " " + variant).strip();
  }
}
