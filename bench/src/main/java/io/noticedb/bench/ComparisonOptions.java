package io.noticedb.bench;

import io.noticedb.bench.report.Report;
import io.noticedb.bench.report.Result;
import io.noticedb.bench.report.Summary;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of a command that compares systems: how many call, and where the report goes. */
final class ComparisonOptions {
  private static final int MOST_THREADS = 1_024;

  @Option(names = "--json", paramLabel = "FILE", description = "Also write the figures here.")
  private @Nullable Path json;

  @Option(
      names = "--svg",
      paramLabel = "FILE",
      description = "The chart. Default: benchmarks.svg, and none for a subcommand.")
  private @Nullable Path svg;

  @Option(names = "--threads", paramLabel = "N", description = "Another number of callers.")
  private @Nullable Integer threads;

  void check() {
    Flags.checkOutput(json);
    Flags.checkOutput(svg);
  }

  int callers(int usual) {
    return threads == null ? usual : Flags.within("--threads", threads, 1, MOST_THREADS);
  }

  void publish(List<Report> runs, @Nullable Path usualSvg) throws IOException {
    Summary summary = Summary.of(runs);
    runs.forEach(run -> Table.print(run.markdown() + "\n"));
    Table.print(summary.table());
    if (json != null) {
      Files.writeString(
          json, Result.toJson(runs.stream().flatMap(run -> run.results().stream()).toList()));
    }
    Path chart = svg == null ? usualSvg : svg;
    if (chart != null) {
      Files.writeString(chart, summary.chart());
    }
  }
}
