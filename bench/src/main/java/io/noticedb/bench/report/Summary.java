package io.noticedb.bench.report;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Each ratio's median and range over some runs. */
public final class Summary {
  /** One ratio, of each run that has it, in ascending order. */
  record Line(List<Ratio> runs) {
    Ratio lowest() {
      return runs.get(0);
    }

    Ratio highest() {
      return runs.get(runs.size() - 1);
    }

    double median() {
      return (runs.get((runs.size() - 1) / 2).value() + runs.get(runs.size() / 2).value()) / 2;
    }

    boolean missesTarget() {
      double target = lowest().target();
      return lowest().isCost() ? median() > target : median() < target;
    }
  }

  private final List<Line> lines;

  private Summary(List<Line> lines) {
    this.lines = lines;
  }

  public static Summary of(List<Report> runs) {
    Map<List<String>, List<Ratio>> byName =
        runs.stream()
            .flatMap(run -> Ratio.in(run).stream())
            .collect(
                Collectors.groupingBy(
                    ratio -> List.of(ratio.row(), ratio.against()),
                    LinkedHashMap::new,
                    Collectors.toList()));
    return new Summary(
        byName.values().stream()
            .map(
                same ->
                    new Line(
                        same.stream().sorted(Comparator.comparingDouble(Ratio::value)).toList()))
            .toList());
  }

  public Table table() {
    Table table = new Table(2, "Row", "Against", "Median", "Range", "Target", "Verdict");
    for (Line line : lines) {
      Ratio ratio = line.lowest();
      boolean judged = ratio.target() > 0;
      table.add(
          ratio.row(),
          ratio.against(),
          Table.times(line.median()),
          Table.times(ratio.value()) + " to " + Table.times(line.highest().value()),
          judged ? (ratio.isCost() ? "at most " : "") + Table.tenths(ratio.target()) + "×" : "",
          judged ? Table.verdict(!line.missesTarget()) : "");
    }
    return table;
  }

  public String chart() {
    return Chart.of(lines);
  }
}
