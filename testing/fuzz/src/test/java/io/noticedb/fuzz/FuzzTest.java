package io.noticedb.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs Jazzer on each target in a process of its own, since it takes over the JVM. */
@EnabledIfSystemProperty(named = "fuzz.enabled", matches = "true")
class FuzzTest {
  private static final int SECONDS_EACH = Integer.getInteger("fuzz.seconds", 10);
  private static final int SECONDS_TO_START = 120;
  private static final Pattern RUNS = Pattern.compile("Done (\\d+) runs");

  static Stream<Target> targets() {
    String wanted = System.getProperty("fuzz.targets", ".*");
    return Arrays.stream(Target.values()).filter(target -> target.fileName().matches(wanted));
  }

  @ParameterizedTest
  @MethodSource("targets")
  void jazzerFindsNothing(Target target) throws Exception {
    Path folder = Path.of("target", "fuzz", target.fileName()).toAbsolutePath();
    Path log = folder.resolve("log.txt");
    Process jazzer =
        new ProcessBuilder(command(target, seed(target, folder.resolve("inputs"))))
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      assertThat(jazzer.waitFor(SECONDS_EACH + SECONDS_TO_START, SECONDS)).isTrue();
    } finally {
      jazzer.destroyForcibly();
    }

    Matcher runs = RUNS.matcher(Files.readString(log, ISO_8859_1));
    assertThat(jazzer.exitValue() == 0 && runs.find()).as("no finding in %s", log).isTrue();
    System.out.printf("%-16s %10s executions%n", target.fileName(), runs.group(1));
  }

  private static Path seed(Target target, Path inputs) throws IOException {
    Files.createDirectories(inputs);
    List<Sample> samples = Sample.of(target);
    for (int i = 0; i < samples.size(); i++) {
      Files.write(inputs.resolve("seed-" + i), samples.get(i).input());
    }
    return inputs;
  }

  private static List<String> command(Target target, Path inputs) {
    return List.of(
        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
        "-Xmx256m",
        "-XX:+UseSerialGC",
        "-XX:TieredStopAtLevel=1",
        "-cp",
        System.getProperty("java.class.path"),
        "com.code_intelligence.jazzer.Jazzer",
        "--target_class=" + JazzerEntry.class.getName(),
        "--target_args=" + target,
        "--instrumentation_includes=io.noticedb.**",
        "--custom_hook_includes=io.noticedb.**",
        "-max_total_time=" + SECONDS_EACH,
        "-timeout=20",
        inputs.toString());
  }
}
