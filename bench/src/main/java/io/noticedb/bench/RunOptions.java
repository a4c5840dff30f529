package io.noticedb.bench;

import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.Plan;
import io.noticedb.bench.process.FlightRecording;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that size a measurement and set up its JVMs. */
final class RunOptions {
  /** The same for every system, and for NoticeDB's servers. */
  private static final List<String> JVM_FLAGS =
      List.of(
          "-Xms3g",
          "-Xmx3g",
          "-XX:+AlwaysPreTouch",
          "--add-opens=java.base/java.nio=ALL-UNNAMED",
          "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
          "--enable-native-access=ALL-UNNAMED",
          "-Dlmdbjava.disable.checks=true",
          "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn");

  private static final int FEWEST_RECORDS = 1_000;
  private static final int MOST_RECORDS = 1_000_000_000;

  @Option(names = "--quick", description = "Shorter windows, on the same data.")
  boolean quick;

  @Option(names = "--records", paramLabel = "N", description = "Another size of the data.")
  private @Nullable Integer records;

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

  @Option(
      names = "--jvm-flag",
      paramLabel = "FLAG",
      description = "One more flag for every measured JVM, servers too.")
  private List<String> moreFlags = List.of();

  /**
   * Servers get a longer warm-up, since their JIT compilers share the cores with the callers'. The
   * cold rows also get longer windows, so that compaction and cleaning fall inside them.
   */
  Plan plan(Setting setting) {
    Duration warmUp = Duration.ofSeconds(quick ? 3 : 5);
    Duration window = Duration.ofSeconds(quick ? 1 : 2);
    return override(
        new Plan(
            setting.usualRecords(),
            warmUp.multipliedBy(setting == Setting.SERVED || setting == Setting.COLD ? 2 : 1),
            window.multipliedBy(setting == Setting.COLD ? 2 : 1),
            quick ? 3 : 5));
  }

  /** The usual plan, but for what the flags say. */
  Plan override(Plan usual) {
    return new Plan(
        records == null
            ? usual.records()
            : Flags.within("--records", records, FEWEST_RECORDS, MOST_RECORDS),
        warmUpSeconds == null ? usual.warmUp() : Flags.seconds("--warm-up", warmUpSeconds, 0),
        windowSeconds == null ? usual.window() : Flags.seconds("--window", windowSeconds, 0.01),
        windows == null ? usual.windows() : Flags.within("--windows", windows, 1, 100_000));
  }

  Profiler profiler() {
    return new Profiler(recordings);
  }

  List<String> jvmFlags() {
    return Stream.of(
            JVM_FLAGS,
            recordings == null ? List.<String>of() : FlightRecording.JVM_FLAGS,
            moreFlags)
        .flatMap(List::stream)
        .toList();
  }
}
