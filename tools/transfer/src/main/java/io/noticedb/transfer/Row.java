package io.noticedb.transfer;

import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A table's row, with at least one cell that is not blank.
 *
 * @param trimmed whether spaces around a cell were dropped
 */
record Row(long firstLine, long lastLine, List<String> cells, boolean trimmed) {
  private static final int DESCRIBED_CELLS = 8;
  private static final Pattern GAPS = Pattern.compile("[\\s\\p{Z}\\p{Cf}]+");

  /** A column's name without the differences of case, spacing and Unicode form. */
  static String name(String cell) {
    String composed = Normalizer.normalize(cell, Normalizer.Form.NFC);
    return GAPS.matcher(composed).replaceAll(" ").strip().toLowerCase(Locale.ROOT);
  }

  List<String> names() {
    return cells.stream().limit(width()).map(Row::name).toList();
  }

  /** Empty past the row's end. */
  String cell(int column) {
    return column >= 0 && column < cells.size() ? cells.get(column) : "";
  }

  /** The number of cells, up to the last that is not blank. */
  int width() {
    int width = cells.size();
    while (width > 0 && Characters.isBlank(cells.get(width - 1))) {
      width--;
    }
    return width;
  }

  String describe() {
    return cells.stream()
        .limit(Math.min(width(), DESCRIBED_CELLS))
        .map(BadLine::quote)
        .collect(Collectors.joining(", ", "", width() > DESCRIBED_CELLS ? ", ..." : ""));
  }

  BadLine bad(String causeAndNextStep) {
    return new BadLine(firstLine, causeAndNextStep);
  }
}
