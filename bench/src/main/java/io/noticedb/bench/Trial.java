package io.noticedb.bench;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Engine;
import io.noticedb.bench.engine.Records;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.engine.Setup;
import io.noticedb.bench.load.Caller;
import io.noticedb.bench.load.Callers;
import io.noticedb.bench.load.DeviceBytes;
import io.noticedb.bench.load.Loading;
import io.noticedb.bench.load.Measurement;
import io.noticedb.bench.load.Plan;
import io.noticedb.bench.load.Workload;
import io.noticedb.bench.process.Job;
import io.noticedb.bench.process.Scratch;
import io.noticedb.bench.report.Result;
import io.noticedb.bench.report.Storage;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Loads one system, reads its data once, and measures rows of one setting on it in turn. */
record Trial(
    Contender system,
    String variant,
    List<Row> rows,
    Plan plan,
    List<String> jvmFlags,
    Profiler profiler)
    implements Job<List<Result>> {
  /** A workload, and how many threads run it. */
  record Row(Workload workload, int callers) implements Serializable {}

  @Override
  public List<Result> run(Path directory) throws IOException, InterruptedException {
    Setting setting = rows.get(0).workload().setting;
    int mostCallers = rows.stream().mapToInt(Row::callers).max().orElseThrow();
    Setup setup = new Setup(directory, setting, variant, plan.records(), mostCallers, jvmFlags);
    long begin = System.nanoTime();
    try (Engine engine = system.open(setup)) {
      DeviceBytes beforeLoading = DeviceBytes.soFar();
      Loading.fill(engine, plan.records());
      DeviceBytes loading = DeviceBytes.since(beforeLoading);
      Loading.readOnce(engine, setting.cachedRecords(plan.records()));
      System.err.println(
          name()
              + ": loaded and read in "
              + Table.tenths((System.nanoTime() - begin) / 1e9)
              + " s");
      List<Result> results = new ArrayList<>();
      for (Row row : rows) {
        Measurement measured =
            measure(engine, row, /* firstSeed= */ (long) results.size() * mostCallers);
        Storage storage =
            setting == Setting.COLD ? storage(row, measured, loading, directory) : null;
        results.add(
            Result.of(
                row.workload().toString(), system, variant, row.callers(), measured, storage));
        System.err.println(
            name()
                + ": "
                + row.workload()
                + " x"
                + row.callers()
                + " "
                + Table.whole(measured.median())
                + "/s");
      }
      return results;
    }
  }

  private Measurement measure(Engine engine, Row row, long firstSeed)
      throws IOException, InterruptedException {
    Workload workload = row.workload();
    IntFunction<Caller> callers =
        number -> workload.caller(engine, plan.records(), firstSeed + number);
    return profiler.record(
        workload + "-" + row.callers() + "-" + name(),
        engine.serverJvms(),
        plan.warmUp(),
        () -> Callers.measure(workload.setting, row.callers(), callers, plan));
  }

  private Storage storage(
      Row row, Measurement measured, @Nullable DeviceBytes loading, Path directory) {
    long rawBytes = Records.rawBytes(plan.records());
    long spaceBytes = Scratch.bytesUnder(directory);
    return row.workload().writes()
        ? Storage.of(
            rawBytes,
            spaceBytes,
            measured.device(),
            Records.rawBytes(measured.completed()),
            measured)
        : Storage.of(rawBytes, spaceBytes, loading, rawBytes, measured);
  }

  private String name() {
    return (system + " " + variant).strip();
  }
}
