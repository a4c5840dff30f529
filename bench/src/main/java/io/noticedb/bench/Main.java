package io.noticedb.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The {@code bench/run} command. */
@Command(
    name = "bench/run",
    description = "Measures NoticeDB and its peers side by side. Run nothing else meanwhile.",
    sortOptions = false,
    subcommands = {NoticesCommand.class, ScaleCommand.class, SpaceCommand.class})
public final class Main implements Callable<Integer> {
  /** The same for every system. */
  private static final List<String> JVM_FLAGS =
      List.of("-Xms3g", "-Xmx3g", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn");

  private static final Duration LONGEST_TRIAL = Duration.ofMinutes(20);

  @Option(names = "--quick", description = "Shorter windows, on the same data.")
  private boolean quick;

  @Option(
      names = "--workloads",
      split = ",",
      paramLabel = "NAME",
      description = "Any of ${COMPLETION-CANDIDATES}. Default: all.")
  private List<Workload> workloads = List.of(Workload.values());

  @Option(
      names = "--systems",
      split = ",",
      paramLabel = "NAME",
      description = "Any of ${COMPLETION-CANDIDATES}. Default: all.")
  private List<Contender> systems = List.of(Contender.values());

  @Option(names = "--json", paramLabel = "FILE", description = "Also write the figures here.")
  private @Nullable Path json;

  @Option(
      names = "--svg",
      paramLabel = "FILE",
      description = "The chart. Default: ${DEFAULT-VALUE}.")
  private Path svg = Path.of("benchmarks.svg");

  @Option(
      names = "--scratch",
      scope = CommandLine.ScopeType.INHERIT,
      paramLabel = "DIR",
      description =
          "Where the stores are made; it should be on a real disk. Default: the current directory.")
  private Path scratchParent = Path.of(".");

  @Option(
      names = "--jvm-flag",
      paramLabel = "FLAG",
      description = "One more flag for every system's JVM, such as a profiler's.")
  private List<String> moreFlags = List.of();

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  public static void main(String[] arguments) {
    CommandLine command = new CommandLine(new Main());
    command.setExecutionExceptionHandler(
        (failure, unused, parsed) -> {
          System.err.println("bench/run: " + failure);
          return 3;
        });
    System.exit(command.execute(arguments));
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    for (Path output : json == null ? List.of(svg) : List.of(svg, json)) {
      if (Files.isDirectory(output)
          || !Files.isDirectory(output.toAbsolutePath().resolveSibling("."))) {
        throw new IOException(
            "cannot write " + output + "; name a file in a directory that exists");
      }
    }
    List<Result> results = new ArrayList<>();
    for (Workload workload : workloads) {
      for (Contender system : systems) {
        System.err.println("Running " + workload + " on " + system);
        results.add(trial(workload, system));
      }
    }
    Report report = new Report(results);
    System.out.writeBytes(report.table().getBytes(UTF_8));
    System.out.flush();
    Files.writeString(svg, report.chart());
    if (json != null) {
      Files.writeString(json, Result.JSON.toJson(results));
    }
    return 0;
  }

  Scratch scratch() throws IOException {
    return new Scratch(scratchParent);
  }

  private Result trial(Workload workload, Contender system)
      throws IOException, InterruptedException {
    try (Scratch scratch = scratch()) {
      Fork.run(
          Stream.concat(JVM_FLAGS.stream(), moreFlags.stream()).toList(),
          Trial.class,
          List.of(
              workload.name(), system.name(), String.valueOf(quick), scratch.directory.toString()),
          LONGEST_TRIAL);
      return Result.JSON.fromJson(
          Files.readString(Trial.resultIn(scratch.directory)), Result.class);
    }
  }
}
