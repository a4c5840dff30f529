package io.noticedb.bench;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.process.Fork;
import io.noticedb.bench.report.Result;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Measures what each further DC costs the TC. */
@Command(
    name = "dcs",
    sortOptions = false,
    description = "Run served-put on a TC whose keys are shared evenly by 1, 2, 4 and 8 DCs.")
final class DcsCommand extends Subcommand {
  private static final int MOST_DCS = 16;

  @Option(names = "--dcs", split = ",", paramLabel = "N", description = "Default: 1,2,4,8.")
  private List<Integer> counts = List.of(1, 2, 4, 8);

  @Mixin private RunOptions options = new RunOptions();

  @Override
  public Integer call() throws IOException, InterruptedException {
    counts.forEach(count -> Flags.within("--dcs", count, 1, MOST_DCS));
    BenchWorkload put = BenchWorkload.SERVED_PUT;
    List<SettingRun.Row> rows =
        List.of(new SettingRun.Row(put, put.setting.usualCallers(), options.plan(put)));
    Fork fork = main.fork(options);
    List<Result> results = new ArrayList<>();
    for (int count : counts) {
      SettingRun trial =
          new SettingRun(
              Contender.NOTICEDB_SPLIT,
              String.valueOf(count),
              rows,
              fork.flags(),
              options.profiler());
      results.addAll(fork.run(new Series(List.of(trial)), trial.limit()).whole());
    }
    Table.print(markdown(results));
    return 0;
  }

  private static Table markdown(List<Result> results) {
    Table table =
        new Table(
            0, "DCs", "Commits/s", "Of the first", "p99 µs", "TC µs a commit", "DCs µs a commit");
    for (Result result : results) {
      table.add(
          String.valueOf(result.variant()),
          Table.whole(result.median()),
          Table.times(result.median() / results.get(0).median()),
          Table.tenths(result.p99Micros()),
          micros(result, "tc"),
          micros(result, "dc"));
    }
    return table;
  }

  /** The processor time of all processes in a role. Empty if the operating system does not tell. */
  private static String micros(Result result, String role) {
    return Stream.ofNullable(result.cpu())
        .flatMap(List::stream)
        .filter(time -> time.process().equals(role))
        .flatMap(time -> Stream.ofNullable(time.micros()))
        .reduce(Double::sum)
        .map(Table::tenths)
        .orElse("");
  }
}
