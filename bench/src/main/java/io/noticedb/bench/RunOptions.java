package io.noticedb.bench;

import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.Plan;
import io.noticedb.bench.load.Workload;
import io.noticedb.bench.process.FlightRecording;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Adds the flags that time and profile a measurement. */
final class RunOptions extends JvmOptions {
  @Option(names = "--quick", description = "A shorter run, on the same data.")
  boolean quick;

  @Option(
      names = "--warm-up",
      paramLabel = "SECONDS",
      description = "Another warm-up for each row.")
  private @Nullable Double warmUpSeconds;

  @Option(names = "--window", paramLabel = "SECONDS", description = "Another length of a window.")
  private @Nullable Double windowSeconds;

  @Option(names = "--windows", paramLabel = "N", description = "Another number of windows.")
  private @Nullable Integer windows;

  @Option(
      names = "--jfr",
      paramLabel = "DIR",
      description =
          "Record each row's windows with JFR, in the callers' JVM and NoticeDB's servers.")
  private @Nullable String recordings;

  /**
   * A row's plan, which is the same for every system. A quick run gives more of its warm-up to the
   * rows that leave the JIT compiler the most new code.
   */
  Plan plan(Workload workload) {
    Setting setting = workload.setting;
    int quickMillis =
        switch (workload) {
          case SCAN, TXN -> 2_500;
          case REPLICATED_PUT -> 8_000;
          default -> quickWarmUpMillis(setting);
        };
    return plan(setting, setting.usualRecords(), quickMillis);
  }

  Plan plan(Setting setting, int usualRecords) {
    return plan(setting, usualRecords, quickWarmUpMillis(setting));
  }

  /**
   * With 32 callers the JIT compiler gets little of the processor, so those rows warm up for
   * longer. The cold rows also get longer windows, so that compaction and cleaning fall inside
   * them.
   */
  private Plan plan(Setting setting, int usualRecords, int quickWarmUpMillis) {
    int fullWarmUpMillis =
        switch (setting) {
          case EMBEDDED -> 12_000;
          case DURABLE, COLD -> 8_000;
          case SERVED -> 25_000;
          case REPLICATED -> 60_000;
        };
    int windowMillis = (quick ? 500 : 1_500) * (setting == Setting.COLD ? 2 : 1);
    return override(
        new Plan(
            usualRecords,
            Duration.ofMillis(quick ? quickWarmUpMillis : fullWarmUpMillis),
            Duration.ofMillis(windowMillis),
            quick ? 3 : 5));
  }

  private static int quickWarmUpMillis(Setting setting) {
    return switch (setting) {
      case EMBEDDED -> 1_500;
      case DURABLE, COLD -> 3_000;
      case SERVED -> 5_000;
      case REPLICATED -> 3_000;
    };
  }

  /** The usual plan, but for what the flags say. */
  Plan override(Plan usual) {
    return new Plan(
        records(usual.records()),
        warmUpSeconds == null ? usual.warmUp() : Flags.seconds("--warm-up", warmUpSeconds, 0),
        windowSeconds == null ? usual.window() : Flags.seconds("--window", windowSeconds, 0.01),
        windows == null ? usual.windows() : Flags.within("--windows", windows, 1, 100_000));
  }

  Profiler profiler() {
    return new Profiler(recordings);
  }

  @Override
  List<String> jvmFlags() {
    return recordings == null
        ? super.jvmFlags()
        : Stream.concat(FlightRecording.JVM_FLAGS.stream(), super.jvmFlags().stream()).toList();
  }
}
