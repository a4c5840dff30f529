package io.noticedb.bench;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.Workload;
import io.noticedb.bench.process.Fork;
import io.noticedb.bench.process.Programs;
import io.noticedb.bench.process.Scratch;
import io.noticedb.bench.report.Result;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The {@code bench/run} command. */
@Command(
    name = "bench/run",
    description = "Measures NoticeDB and its peers side by side. Run nothing else meanwhile.",
    sortOptions = false,
    subcommands = {NoticesCommand.class, ScaleCommand.class, SpaceCommand.class})
public final class Main implements Callable<Integer> {
  private static final int MISUSED = 2;
  private static final int FAILED = 3;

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

  @Option(names = "--threads", paramLabel = "N", description = "Another number of callers.")
  private @Nullable Integer threads;

  @Mixin private RunOptions options = new RunOptions();

  @Option(
      names = "--scratch",
      scope = CommandLine.ScopeType.INHERIT,
      paramLabel = "DIR",
      description =
          "Where the stores are made; it should be on a real disk. Default: the current directory.")
  private Path scratchParent = Path.of(".");

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  public static void main(String[] arguments) {
    CommandLine command = new CommandLine(new Main());
    command.setExecutionStrategy(
        parsed -> {
          if (parsed.hasSubcommand()
              && parsed.matchedOptions().stream()
                  .anyMatch(flag -> flag.scopeType() == CommandLine.ScopeType.LOCAL)) {
            throw new CommandLine.ParameterException(
                command, "Put a subcommand's flags after its name.");
          }
          return new CommandLine.RunLast().execute(parsed);
        });
    command.setExecutionExceptionHandler(
        (failure, unused, parsed) -> {
          if (!Fork.isStopping()) {
            System.err.println(
                "bench/run: " + Objects.requireNonNullElse(failure.getMessage(), failure));
          }
          return failure instanceof Flags.Misuse ? MISUSED : FAILED;
        });
    System.exit(command.execute(arguments));
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    Flags.checkOutput(svg);
    Flags.checkOutput(json);
    if (workloads.stream()
        .noneMatch(row -> systems.stream().anyMatch(system -> system.runs(row.setting)))) {
      throw new Flags.Misuse("none of " + systems + " runs any of " + workloads);
    }
    Comparison comparison = new Comparison(options, fork(options), Programs.INSTALLED);
    comparison.run(workloads, systems, threads == null ? null : Flags.threads(threads));
    Table.print(comparison.report.markdown());
    Files.writeString(svg, comparison.report.chart());
    if (json != null) {
      Files.writeString(json, Result.toJson(comparison.report.results()));
    }
    return comparison.hasFailed() ? FAILED : 0;
  }

  Fork fork(RunOptions chosen) {
    return new Fork(scratchParent(), chosen.jvmFlags());
  }

  Scratch scratch() throws IOException {
    return Scratch.in(scratchParent());
  }

  private Path scratchParent() {
    if (!Files.isDirectory(scratchParent)) {
      throw new Flags.Misuse(
          "--scratch must name a directory, and " + scratchParent + " is not one");
    }
    return scratchParent;
  }
}
