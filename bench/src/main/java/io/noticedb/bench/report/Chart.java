package io.noticedb.bench.report;

import java.util.List;

/** An SVG chart of ratios on a logarithmic scale: a bar from 1× to each median, and its range. */
final class Chart {
  private static final int ROW_PIXELS = 18;
  private static final int ONE_X = 480;
  private static final int DOUBLING_PIXELS = 70;
  private static final int LEAST_DOUBLINGS = -2;
  private static final int MOST_DOUBLINGS = 4;
  private static final int FIGURE_X = ONE_X + MOST_DOUBLINGS * DOUBLING_PIXELS + 12;

  private final StringBuilder shapes = new StringBuilder();
  private int y = ROW_PIXELS / 2;

  private Chart() {}

  static String of(List<Summary.Line> lines) {
    Chart chart = new Chart();
    chart.text(
        8,
        "Median ratio, range (line) and target (mark). Orange misses its target. For p50 and p99.9, lower is better.");
    chart.y += 2 * ROW_PIXELS;
    for (int doublings = LEAST_DOUBLINGS; doublings <= MOST_DOUBLINGS; doublings++) {
      double ratio = Math.pow(2, doublings);
      chart.text(xOf(ratio) - 16, Table.times(ratio));
      chart.box(xOf(ratio), xOf(ratio), ROW_PIXELS, ROW_PIXELS * lines.size(), "#d0d7de");
    }
    chart.y += ROW_PIXELS;
    lines.forEach(chart::row);
    return """
        <svg xmlns='http://www.w3.org/2000/svg' width='%s' height='%s' font-family='sans-serif' font-size='13'>
        <rect width='100%%' height='100%%' fill='white'/>
        %s</svg>
        """
        .formatted(FIGURE_X + 56, chart.y + ROW_PIXELS / 2, chart.shapes);
  }

  private void row(Summary.Line line) {
    Ratio ratio = line.lowest();
    text(8, ratio.row());
    text(170, "over " + ratio.against());
    box(ONE_X, xOf(line.median()), 3, ROW_PIXELS - 6, line.missesTarget() ? "#e8a04c" : "#80b3ff");
    box(xOf(ratio.value()), xOf(line.highest().value()), ROW_PIXELS / 2, 1, "#24292f");
    if (ratio.target() > 0) {
      box(xOf(ratio.target()) - 1, xOf(ratio.target()) + 1, 1, ROW_PIXELS - 2, "#24292f");
    }
    text(FIGURE_X, Table.times(line.median()));
    y += ROW_PIXELS;
  }

  private static int xOf(double ratio) {
    double doublings =
        Math.max(LEAST_DOUBLINGS, Math.min(MOST_DOUBLINGS, Math.log(ratio) / Math.log(2)));
    return ONE_X + (int) Math.round(doublings * DOUBLING_PIXELS);
  }

  private void box(int fromX, int toX, int down, int height, String colour) {
    shapes.append(
        "<rect x='%s' y='%s' width='%s' height='%s' fill='%s'/>\n"
            .formatted(
                Math.min(fromX, toX),
                y + down,
                Math.max(1, Math.abs(toX - fromX)),
                height,
                colour));
  }

  private void text(int x, String words) {
    shapes.append("<text x='%s' y='%s' fill='#24292f'>%s</text>\n".formatted(x, y + 13, words));
  }
}
