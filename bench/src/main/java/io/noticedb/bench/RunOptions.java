package io.noticedb.bench;

import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.BenchWorkload.Load;
import io.noticedb.bench.load.RunPlan;
import io.noticedb.bench.process.Profiler;
import io.noticedb.dc.DcOptions;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Adds the flags that time and profile a measurement. */
final class RunOptions extends JvmOptions {
  private static final Duration FIRST_SECONDS = Duration.ofSeconds(10);

  private record WarmUp(int seconds, int quickSeconds) {}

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

  /** A row's plan for every system. Rows with much new code to compile warm up for longer. */
  RunPlan plan(BenchWorkload workload) {
    Setting setting = workload.setting;
    WarmUp usual = warmUpOf(setting);
    WarmUp warmUp =
        switch (workload) {
          case SCAN, TXN -> new WarmUp(usual.seconds(), 5);
          case REPLICATED_PUT -> new WarmUp(120, 8); // Ratis's code runs only once a round.
          case COLD_WRITE -> new WarmUp(90, 3); // Time to overwrite about the whole store.
          default -> usual;
        };
    RunPlan plan = plan(setting, setting.usualRecords(), warmUp, workload.writes());
    if (workload.load == Load.AFTER_A_START) {
      return new RunPlan(plan.records(), Duration.ZERO, FIRST_SECONDS, 1);
    }
    Duration interval = DcOptions.defaults().checkpointInterval();
    boolean lacksCheckpoint = plan.window().multipliedBy(plan.windows()).compareTo(interval) < 0;
    return workload == BenchWorkload.OPEN_PUT && lacksCheckpoint && !quick
        ? new RunPlan(plan.records(), plan.warmUp(), interval, 1)
        : plan;
  }

  RunPlan plan(Setting setting, int usualRecords) {
    return plan(setting, usualRecords, warmUpOf(setting), true);
  }

  /**
   * Each window must hold a checkpoint, or the median would leave those out. Only unsynced writes
   * to cached data are fast enough to bring one every few seconds.
   */
  private RunPlan plan(Setting setting, int usualRecords, WarmUp warmUp, boolean writes) {
    Duration window =
        Duration.ofMillis((quick ? 500L : 1_500L) * (setting == Setting.COLD ? 2 : 1));
    boolean spansCheckpoints = writes && setting != Setting.EMBEDDED && !quick;
    return override(
        new RunPlan(
            usualRecords,
            Duration.ofSeconds(quick ? warmUp.quickSeconds() : warmUp.seconds()),
            spansCheckpoints ? DcOptions.defaults().checkpointInterval() : window,
            quick || spansCheckpoints ? 3 : 5));
  }

  /** Among many callers and processes, the JIT compiler gets little of the processor. */
  private static WarmUp warmUpOf(Setting setting) {
    return switch (setting) {
      case EMBEDDED -> new WarmUp(12, 2);
      case DURABLE, SLOW_SYNC, COLD -> new WarmUp(8, 3);
      case SERVED -> new WarmUp(30, 7);
      case REPLICATED -> new WarmUp(30, 3);
    };
  }

  /** The usual plan, but for what the flags say. */
  RunPlan override(RunPlan usual) {
    return new RunPlan(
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
        : Stream.concat(Profiler.JVM_FLAGS.stream(), super.jvmFlags().stream()).toList();
  }
}
