package io.noticedb.bench.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** A Markdown table whose columns line up in plain text. */
public final class Table {
  private final int textColumns;
  private final List<List<String>> rows = new ArrayList<>();

  /** The first {@code textColumns} are aligned left, and the others right. */
  public Table(int textColumns, String... headings) {
    this.textColumns = textColumns;
    add(headings);
  }

  public void add(String... cells) {
    rows.add(List.of(cells));
  }

  boolean isEmpty() {
    return rows.size() == 1;
  }

  public static String whole(double number) {
    return String.format(Locale.ROOT, "%,.0f", number);
  }

  public static String tenths(double number) {
    return String.format(Locale.ROOT, "%,.1f", number);
  }

  public static String times(double ratio) {
    return String.format(Locale.ROOT, "%.2f×", ratio);
  }

  public static String mebibytes(long bytes) {
    return whole((double) bytes / (1 << 20)) + " MiB";
  }

  public static String verdict(boolean met) {
    return met ? "met" : "missed";
  }

  @Override
  public String toString() {
    int[] widths = new int[rows.get(0).size()];
    Arrays.setAll(
        widths,
        column -> rows.stream().mapToInt(row -> row.get(column).length()).reduce(1, Math::max));
    StringBuilder text = new StringBuilder(line(rows.get(0), widths));
    for (int column = 0; column < widths.length; column++) {
      text.append("|")
          .append("-".repeat(widths[column] + 1))
          .append(column < textColumns ? "-" : ":");
    }
    text.append("|\n");
    rows.stream().skip(1).forEach(row -> text.append(line(row, widths)));
    return text.toString();
  }

  private String line(List<String> cells, int[] widths) {
    StringJoiner line = new StringJoiner(" | ", "| ", " |\n");
    for (int column = 0; column < widths.length; column++) {
      String cell = cells.get(column);
      String padding = " ".repeat(widths[column] - cell.length());
      line.add(column < textColumns ? cell + padding : padding + cell);
    }
    return line.toString();
  }

  /** Prints as UTF-8 under any locale. */
  public static void print(Object markdown) {
    System.out.writeBytes(markdown.toString().getBytes(UTF_8));
    System.out.flush();
  }
}
