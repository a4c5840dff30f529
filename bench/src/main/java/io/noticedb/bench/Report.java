package io.noticedb.bench;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Shows the results of one run, each beside NoticeDB's on the same workload. */
final class Report {
  private static final int ROW_PIXELS = 20;
  private static final int LABEL_PIXELS = 210;
  private static final int BAR_PIXELS = 400;

  private final List<Result> results;

  Report(List<Result> results) {
    this.results = results;
  }

  /** A Markdown table. The last column is NoticeDB's median over that row's. */
  String table() {
    StringBuilder table = new StringBuilder();
    table.append(
        "| Workload    | System         |  Median/s |     Min/s |     Max/s |   p50 µs |   p99 µs | Retries | NoticeDB is |\n");
    table.append(
        "|-------------|----------------|----------:|----------:|----------:|---------:|---------:|--------:|------------:|\n");
    for (Result result : results) {
      table.append(
          String.format(
              Locale.ROOT,
              "| %-11s | %-14s | %,9.0f | %,9.0f | %,9.0f | %,8.1f | %,8.1f | %6.1f%% | %11s |\n",
              result.workload(),
              result.system(),
              result.median(),
              result.min(),
              result.max(),
              result.p50Micros(),
              result.p99Micros(),
              100 * result.retries(),
              ratio(result)));
    }
    return table.toString();
  }

  private String ratio(Result peer) {
    return sameWorkload(peer)
        .filter(result -> isOurs(result) && !isOurs(peer))
        .map(ours -> String.format(Locale.ROOT, "%.2f×", ours.median() / peer.median()))
        .findFirst()
        .orElse("");
  }

  /** An SVG bar chart, with each workload scaled to its fastest system. */
  String chart() {
    StringBuilder bars = new StringBuilder();
    int y = 0;
    String workload = "";
    for (Result result : results) {
      if (!result.workload().equals(workload)) {
        workload = result.workload();
        y += ROW_PIXELS / 2;
        bars.append(text(8, y, workload));
      }
      double fastest = sameWorkload(result).mapToDouble(Result::median).max().orElseThrow();
      int width = (int) (BAR_PIXELS * result.median() / fastest);
      bars.append(text(LABEL_PIXELS / 2, y, result.system()));
      bars.append(
          "<rect x='%s' y='%s' width='%s' height='16' fill='%s'/>\n"
              .formatted(LABEL_PIXELS, y, width, isOurs(result) ? "#1f6feb" : "#9aa4af"));
      bars.append(
          text(
              LABEL_PIXELS + width + 6, y, String.format(Locale.ROOT, "%,.0f/s", result.median())));
      y += ROW_PIXELS;
    }
    return """
        <svg xmlns='http://www.w3.org/2000/svg' width='%s' height='%s' font-family='sans-serif' font-size='13'>
        <rect width='100%%' height='100%%' fill='white'/>
        %s</svg>
        """
        .formatted(LABEL_PIXELS + BAR_PIXELS + 100, y + ROW_PIXELS / 2, bars);
  }

  private static String text(int x, int rowTop, String words) {
    return "<text x='%s' y='%s'>%s</text>\n".formatted(x, rowTop + 13, words);
  }

  private Stream<Result> sameWorkload(Result one) {
    return results.stream().filter(result -> result.workload().equals(one.workload()));
  }

  private static boolean isOurs(Result result) {
    return result.system().equals(Contender.NOTICEDB.toString());
  }
}
