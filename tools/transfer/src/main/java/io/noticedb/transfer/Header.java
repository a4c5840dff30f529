package io.noticedb.transfer;

import static java.util.function.Predicate.not;

import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the row that names a table's columns. Where the rows do not show it, the user must. */
final class Header {
  /** A row that begins with two of these names is very unlikely to be a record. */
  private static final Set<String> USUAL_NAMES =
      Set.of(
          "key",
          "keys",
          "k",
          "id",
          "name",
          "code",
          "sku",
          "value",
          "values",
          "v",
          "val",
          "data",
          "amount",
          "count",
          "price",
          "description");

  private static final Pattern NUMBER = Pattern.compile("[-+]?[0-9][0-9.,]*");
  private static final Pattern YEAR = Pattern.compile("(19|20)[0-9][0-9]");
  private static final Pattern DIGITS = Pattern.compile("[0-9]+");

  private Header() {}

  /** The header among a table's first rows, or null if it has none. Rows above it are titles. */
  static @Nullable Row find(List<Row> sample, Layout layout) {
    if (Boolean.FALSE.equals(layout.header())) {
      return null;
    }
    Row recognized =
        sample.stream().filter(row -> isRecognized(row, layout)).findFirst().orElse(null);
    Row obstacle =
        sample.stream()
            .takeWhile(row -> !row.equals(recognized))
            .filter(row -> !mayBeTitle(row))
            .findFirst()
            .orElse(null);
    if (recognized != null && obstacle == null) {
      return recognized;
    }
    List<String> given = givenNames(layout);
    boolean byName = !given.isEmpty();
    if (recognized != null && obstacle != null && (byName || layout.header() == null)) {
      throw obstacle.bad(
          "this may be a record, yet line %s looks like the header; give --skip-lines %s, or --no-header"
              .formatted(recognized.firstLine(), recognized.firstLine() - 1));
    }
    Row top = sample.stream().filter(row -> row.width() > 1).findFirst().orElse(sample.get(0));
    if (byName) {
      String missing = given.stream().filter(not(top.names()::contains)).findFirst().orElse("");
      throw top.bad(
          "no column is named %s among %s; give one of these, or a number"
              .formatted(BadLine.quote(missing), top.describe()));
    }
    if (layout.header() != null) {
      return top;
    }
    if (beginsWithRecord(sample)) {
      return null;
    }
    Row first = sample.get(0);
    throw first.bad(
        "%s could be a header or a record; give --header or --no-header"
            .formatted(first.describe()));
  }

  static boolean isRecognized(Row row, Layout layout) {
    List<String> names = row.names();
    List<String> given = givenNames(layout);
    if (!given.isEmpty()) {
      return names.size() > 1 && names.containsAll(given);
    }
    return (holds(names, Fields.KEY) && holds(names, Fields.VALUE))
        || (names.size() > 1 && USUAL_NAMES.containsAll(names.subList(0, 2)));
  }

  static boolean mayBeTitle(Row row) {
    return row.cell(0).startsWith("#")
        || row.cells().stream().filter(cell -> !Characters.isBlank(cell)).count() == 1;
  }

  private static boolean holds(List<String> names, String role) {
    return names.stream().anyMatch(name -> Fields.holds(name, role));
  }

  static List<String> givenNames(Layout layout) {
    return Stream.of(layout.keyColumn(), layout.valueColumn())
        .filter(column -> column != null && Columns.position(column) < 0)
        .map(Row::name)
        .toList();
  }

  /** Whether the first row has a cell that is no name, and that is like the one below it. */
  private static boolean beginsWithRecord(List<Row> sample) {
    Row first = sample.get(0);
    Row second = sample.get(Math.min(1, sample.size() - 1));
    if (first.cells().size() == 1 && second.cells().size() == 1) {
      return true; // Not a table, as reading the row will say.
    }
    if (first.width() < 2 || countsColumns(first)) {
      return false;
    }
    return IntStream.range(0, first.width()).anyMatch(i -> areAlike(first.cell(i), second.cell(i)));
  }

  /** A data frame names its columns 0, 1 and so on. */
  private static boolean countsColumns(Row row) {
    int start = row.cell(0).isEmpty() ? 1 : 0;
    return IntStream.range(start, row.width())
        .allMatch(i -> row.cell(i).equals(Integer.toString(i - start)));
  }

  private static boolean areAlike(String cell, String below) {
    if (YEAR.matcher(cell).matches()) {
      return false;
    }
    if (NUMBER.matcher(cell).matches()) {
      return NUMBER.matcher(below).matches();
    }
    return DIGITS.matcher(cell).find() && shape(cell).equals(shape(below));
  }

  private static String shape(String cell) {
    return DIGITS.matcher(cell).replaceAll("0");
  }
}
