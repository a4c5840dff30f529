package io.noticedb.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that size the data and set up the measured JVMs. */
class JvmOptions {
  /** The same for every system, and for NoticeDB's servers. */
  private static final List<String> JVM_FLAGS =
      List.of(
          "-Xms3g",
          "-Xmx3g",
          "-XX:+AlwaysPreTouch",
          "-XX:+IgnoreUnrecognizedVMOptions", // Only Linux knows the next.
          "-XX:+UseTransparentHugePages",
          "--add-opens=java.base/java.nio=ALL-UNNAMED",
          "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
          "--enable-native-access=ALL-UNNAMED",
          "-Dlmdbjava.disable.checks=true",
          "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn");

  /** A JVM touches its whole heap as it starts, which can take seconds for each GiB. */
  private static final Map<String, String> CALLERS_HEAP =
      Map.of("-Xms3g", "-Xms512m", "-Xmx3g", "-Xmx512m");

  private static final int FEWEST_RECORDS = 1_000;
  private static final int MOST_RECORDS = 1_000_000_000;

  @Option(names = "--records", paramLabel = "N", description = "Another size of the data.")
  private @Nullable Integer records;

  @Option(
      names = "--jvm-flag",
      paramLabel = "FLAG",
      description = "One more flag for every measured JVM, servers too.")
  List<String> moreFlags = new ArrayList<>();

  int records(int usual) {
    return records == null
        ? usual
        : Flags.within("--records", records, FEWEST_RECORDS, MOST_RECORDS);
  }

  /** The same flags, for a JVM that only calls a server: a smaller heap, unless one was chosen. */
  static List<String> forCallersOnly(List<String> flags) {
    long sizes = flags.stream().filter(flag -> flag.matches("-Xm[sxn].*")).count();
    return sizes > CALLERS_HEAP.size()
        ? flags
        : flags.stream().map(flag -> CALLERS_HEAP.getOrDefault(flag, flag)).toList();
  }

  List<String> jvmFlags() {
    return Stream.concat(JVM_FLAGS.stream(), moreFlags.stream()).toList();
  }
}
