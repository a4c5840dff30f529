package io.noticedb.bench;

import static java.util.Objects.requireNonNull;

import io.noticedb.dc.tree.HotPages;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs {@link HotPages} at several thread counts and prints a table. */
@Command(
    name = "notices",
    description = "Compare notices with build-then-CAS on hot pages, using JMH.")
final class NoticesCommand implements Callable<Integer> {
  private static final int WARM_UP_SECONDS = 2;
  private static final int MEASURED_SECONDS = 4;

  @Option(names = "--threads", split = ",", paramLabel = "N", description = "Default: 2,4,8,16,32.")
  private List<Integer> threadCounts = List.of(2, 4, 8, 16, 32);

  @Override
  public Integer call() throws RunnerException {
    System.out.println("| Leaves | Threads | Way | Updates/s | Builds | Wasted | Takeovers |");
    System.out.println("|--:|--:|---|--:|--:|--:|--:|");
    for (String leaves : List.of("1", "16")) {
      for (int threads : threadCounts) {
        run(leaves, threads).forEach(NoticesCommand::print);
      }
    }
    return 0;
  }

  private static Collection<RunResult> run(String leaves, int threads) throws RunnerException {
    return new Runner(
            new OptionsBuilder()
                .include(HotPages.class.getName())
                .param("leaves", leaves)
                .threads(threads)
                .forks(1)
                .jvmArgs("-Xms2g", "-Xmx2g", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn")
                .warmupIterations(1)
                .warmupTime(TimeValue.seconds(WARM_UP_SECONDS))
                .measurementIterations(MEASURED_SECONDS)
                .measurementTime(TimeValue.seconds(1))
                .shouldFailOnError(true)
                .verbosity(VerboseMode.SILENT)
                .build())
        .run();
  }

  private static void print(RunResult result) {
    System.out.printf(
        Locale.ROOT,
        "| %s | %d | %s | %,.0f | %,.0f | %,.0f | %,.0f |%n",
        result.getParams().getParam("leaves"),
        result.getParams().getThreads(),
        result.getParams().getParam("way").toLowerCase(Locale.ROOT).replace('_', '-'),
        result.getPrimaryResult().getScore(),
        count(result, "builds"),
        count(result, "wasted"),
        count(result, "takeovers"));
  }

  private static double count(RunResult result, String name) {
    return requireNonNull(result.getSecondaryResults().get(name)).getScore();
  }
}
