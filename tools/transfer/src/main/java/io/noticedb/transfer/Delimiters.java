package io.noticedb.transfer;

import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.List;
import java.util.Queue;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Works out what separates a table's fields. */
final class Delimiters {
  private static final Pattern EXCEL_HINT =
      Pattern.compile("\"?sep=([^\"])\"?[,;\\s]*", Pattern.CASE_INSENSITIVE);
  private static final Pattern QUOTED = Pattern.compile("\"[^\"]*\"");

  private Delimiters() {}

  /** Takes Excel's {@code sep=} line from {@code lines} if it is there, and nothing else. */
  static char choose(Lines lines, Layout layout) {
    List<Lines.Line> sample = lines.sample();
    Character known = layout.delimiter();
    Matcher hint = EXCEL_HINT.matcher(sample.isEmpty() ? "" : sample.get(0).text());
    if (hint.matches()) {
      lines.skip(1);
      return known != null ? known : hint.group(1).charAt(0);
    }
    if (known != null) {
      return known;
    }
    List<Character> usual =
        Stream.of(layout.format().delimiter(), ',', ';', '\t').distinct().toList();
    return Stream.concat(usual.stream(), Stream.of('|'))
        .filter(candidate -> revealsHeader(sample, candidate, layout))
        .findFirst()
        .orElseGet(() -> inMostLines(sample, usual, layout));
  }

  private static boolean revealsHeader(List<Lines.Line> sample, char delimiter, Layout layout) {
    Queue<Lines.Line> unread = new ArrayDeque<>(sample);
    Rows rows = new Rows(unread::poll, delimiter, layout);
    try {
      for (Row row = rows.next(); row != null; row = rows.next()) {
        if (Header.isRecognized(row, layout)) {
          return true;
        } else if (!Header.mayBeTitle(row)) {
          return false;
        }
      }
      return false;
    } catch (BadLine notThisDelimiter) {
      return false;
    }
  }

  private static char inMostLines(List<Lines.Line> sample, List<Character> usual, Layout layout) {
    String text = sample.stream().map(Lines.Line::text).collect(Collectors.joining("\n"));
    List<String> bare =
        (layout.quotes() ? QUOTED.matcher(text).replaceAll("") : text).lines().toList();
    List<Character> ranked =
        usual.stream().sorted(Comparator.comparingLong(c -> -linesWith(c, bare))).toList();
    char best = ranked.get(0);
    char second = ranked.get(1);
    long count = linesWith(best, bare);
    // A tab in every line of a TSV file leaves no doubt. A comma may be a decimal one.
    if (count > 0 && count == linesWith(second, bare) && best != '\t') {
      Lines.Line first =
          sample.stream().filter(line -> line.text().indexOf(best) >= 0).findFirst().orElseThrow();
      throw new BadLine(
          first.number(),
          "either %s or %s could separate the fields; give one of them as --delimiter"
              .formatted(describe(best), describe(second)));
    }
    return best;
  }

  private static long linesWith(char delimiter, List<String> lines) {
    return lines.stream().filter(line -> line.indexOf(delimiter) >= 0).count();
  }

  static String describe(char delimiter) {
    return delimiter == '\t' ? "tab" : BadLine.quote(String.valueOf(delimiter));
  }
}
