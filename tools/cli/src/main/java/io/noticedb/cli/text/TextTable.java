package io.noticedb.cli.text;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Rows in aligned columns, for a terminal. */
public final class TextTable {
  private TextTable() {}

  /** The headings' line and then each row's, with any unsafe characters escaped. */
  public static List<String> lines(List<String> headings, Stream<List<String>> body) {
    List<List<String>> rows = Stream.concat(Stream.of(headings), body).toList();
    String layout =
        IntStream.range(0, headings.size())
            .map(
                column ->
                    rows.stream().mapToInt(row -> row.get(column).length()).max().orElseThrow())
            .mapToObj(width -> "%-" + width + "s")
            .collect(Collectors.joining("  "));
    return rows.stream()
        .map(row -> SafeText.printable(layout.formatted(row.toArray()).stripTrailing()))
        .toList();
  }
}
