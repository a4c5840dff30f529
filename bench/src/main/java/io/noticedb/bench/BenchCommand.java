package io.noticedb.bench;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.process.Fork;
import io.noticedb.bench.process.Programs;
import io.noticedb.bench.process.TempDirectory;
import io.noticedb.bench.report.Report;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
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
    footer = "%nbench/run ycsb-client ARGUMENTS runs YCSB's own client, with the bindings.",
    subcommands = {
      ThreadsCommand.class,
      CeilingCommand.class,
      DcsCommand.class,
      LayoutCommand.class,
      WatchesCommand.class,
      HeapCommand.class,
      SteadyCommand.class,
      YcsbCommand.class,
      NoticesCommand.class,
      ScaleCommand.class,
      SpaceCommand.class,
      RecordsCommand.class,
      HistoryCommand.class
    })
public final class BenchCommand implements Callable<Integer> {
  private static final int MISUSED = 2;
  private static final int FAILED = 3;
  private static final int MOST_RUNS = 99;

  @Option(
      names = "--workloads",
      split = ",",
      paramLabel = "NAME",
      description =
          "Any of ${COMPLETION-CANDIDATES}. Default: all, but --quick leaves out the replicated.")
  private @Nullable List<BenchWorkload> chosenWorkloads;

  @Option(
      names = "--systems",
      split = ",",
      paramLabel = "NAME",
      description = "Any of ${COMPLETION-CANDIDATES}. Default: all.")
  private List<Contender> systems = List.of(Contender.values());

  @Option(
      names = "--runs",
      paramLabel = "N",
      description = "Repeat it all, and give each ratio's median and range. Default: 1.")
  private int runs = 1;

  @Mixin private ComparisonOptions comparisonOptions = new ComparisonOptions();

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
    CommandLine command = new CommandLine(new BenchCommand());
    command.setCaseInsensitiveEnumValuesAllowed(true);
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
    comparisonOptions.check();
    List<BenchWorkload> workloads = chosenWorkloads == null ? usualWorkloads() : chosenWorkloads;
    if (workloads.stream().noneMatch(row -> systems.stream().anyMatch(row::runsOn))) {
      throw new Flags.Misuse("none of " + systems + " runs any of " + workloads);
    }
    List<Report> reports = new ArrayList<>();
    boolean failed = false;
    for (int left = Flags.within("--runs", runs, 1, MOST_RUNS); left > 0; left--) {
      Comparison comparison = new Comparison(options, fork(options), Programs.INSTALLED);
      comparison.run(workloads, systems, row -> comparisonOptions.callers(row.usualCallers()));
      reports.add(comparison.report);
      failed |= comparison.hasFailed();
    }
    comparisonOptions.publish(reports, Path.of("benchmarks.svg"));
    return failed ? FAILED : 0;
  }

  /** In a quick run, three replicas would show only the JIT compiler at work. */
  private List<BenchWorkload> usualWorkloads() {
    return Arrays.stream(BenchWorkload.values())
        .filter(row -> !options.quick || row.setting != Setting.REPLICATED)
        .toList();
  }

  Fork fork(JvmOptions chosen) {
    return new Fork(scratchParent(), chosen.jvmFlags());
  }

  TempDirectory scratch() throws IOException {
    return TempDirectory.in(scratchParent());
  }

  private Path scratchParent() {
    if (!Files.isDirectory(scratchParent)) {
      throw new Flags.Misuse(
          "--scratch must name a directory, and " + scratchParent + " is not one");
    }
    return scratchParent;
  }
}
