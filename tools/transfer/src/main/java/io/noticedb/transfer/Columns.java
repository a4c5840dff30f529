package io.noticedb.transfer;

import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Where in a table's rows the parts of a record are. Positions count from 0. */
final class Columns {
  private static final int ABSENT = -1;
  private static final Pattern POSITION = Pattern.compile("[0-9]{1,9}");

  private final Row top;
  private final List<String> names;
  private final char delimiter;
  private final int key;
  private final int value;
  private final int expiry;
  private final int escapes;
  private final int width;
  private final int usualCells;

  /** {@code first} is the first record, or the header if there is no record. */
  Columns(@Nullable Row header, Row first, char delimiter, Layout layout) {
    this.delimiter = delimiter;
    top = header == null ? first : header;
    names = header == null ? List.of() : header.names();
    int foundKey = find(layout.keyColumn(), Fields.KEY);
    int foundValue = find(layout.valueColumn(), Fields.VALUE);
    key = foundKey != ABSENT ? foundKey : theOther(foundValue, Fields.KEY);
    value = foundValue != ABSENT ? foundValue : theOther(key, Fields.VALUE);
    if (key == value && (layout.keyColumn() == null || layout.valueColumn() == null)) {
      throw top.bad(
          "column %s would be both key and value; give --key-column and --value-column"
              .formatted(key + 1));
    }
    expiry = only(Fields.EXPIRY::equals, "remove one");
    escapes = only(Escapes.COLUMN::equals, "remove one");
    boolean chosen = layout.keyColumn() != null && layout.valueColumn() != null;
    width = Math.max(chosen ? top.cells().size() : top.width(), Math.max(key, value) + 1);
    usualCells = Math.max(top.cells().size(), first.cells().size());
  }

  /** The position that a column's number stands for, or a negative one for a name. */
  static int position(String column) {
    return POSITION.matcher(column).matches() ? Integer.parseInt(column) - 1 : ABSENT;
  }

  private int find(@Nullable String given, String role) {
    String advice = "give --%s-column with the number of one".formatted(role);
    if (given == null) {
      return only(name -> Fields.holds(name, role), advice);
    }
    int found = position(given) >= 0 ? position(given) : only(Row.name(given)::equals, advice);
    if (found == ABSENT || found >= top.cells().size()) {
      throw top.bad(
          "there is no column %s among %s; check --%s-column and --delimiter"
              .formatted(BadLine.quote(given), top.describe(), role));
    }
    return found;
  }

  private int only(Predicate<String> wanted, String advice) {
    int[] found = IntStream.range(0, names.size()).filter(i -> wanted.test(names.get(i))).toArray();
    if (found.length > 1) {
      throw top.bad(
          "columns %s and %s both stand for %s; %s"
              .formatted(found[0] + 1, found[1] + 1, BadLine.quote(names.get(found[0])), advice));
    }
    return found.length == 0 ? ABSENT : found[0];
  }

  /** Only a table of two columns leaves no choice. */
  private int theOther(int taken, String role) {
    if (top.width() > 2 || taken > 1) {
      throw top.bad(
          "any of %s could be the %s; give --%s-column".formatted(top.describe(), role, role));
    }
    return taken == 0 ? 1 : 0;
  }

  /** Whether the header itself calls these columns the key and the value. */
  boolean areSelfEvident() {
    return Fields.holds(name(key), Fields.KEY) && Fields.holds(name(value), Fields.VALUE);
  }

  String describe() {
    return "took keys from column %s and values from column %s".formatted(key + 1, value + 1);
  }

  boolean hasLookalike(Row row) {
    return Characters.hasLookalike(row.cell(key)) || Characters.hasLookalike(row.cell(value));
  }

  /** An export writes every field of every row. */
  boolean endsBeforeExportsLast(Row row) {
    return row.cells().size() <= escapes;
  }

  Item read(Row row) {
    checkShape(row);
    boolean escaped = isEscaped(row);
    if (row.cell(key).isEmpty() && !escaped) {
      throw row.bad("the key is empty; fill it in or remove the row");
    }
    return new Item(
        row.firstLine(),
        row.lastLine(),
        bytes(row, key, escaped),
        bytes(row, value, escaped),
        Fields.expiry(row.cell(expiry), row.firstLine()));
  }

  private void checkShape(Row row) {
    int cells = row.cells().size();
    String separator = Delimiters.describe(delimiter);
    if (cells <= Math.max(key, value)) {
      throw row.bad(
          "the row ends before column %s, after %s; mend it, or give --delimiter if that is not %s"
              .formatted(Math.max(key, value) + 1, row.describe(), separator));
    }
    // In a wide table, even an empty field too many may mean that the others have shifted.
    if (row.width() > width || (width > 2 && cells > usualCells)) {
      throw row.bad(
          "the row has %s fields, and line %s has %s; put quotes around a field that holds a %s"
              .formatted(cells, top.firstLine(), width, separator));
    }
    if (!names.isEmpty()
        && Row.name(row.cell(key)).equals(name(key))
        && row.names().equals(names)) {
      throw row.bad(
          "the row repeats the header; remove it or, to keep it, give --no-header --skip-lines "
              + top.lastLine());
    }
  }

  private boolean isEscaped(Row row) {
    String mark = row.cell(escapes).strip();
    if (!mark.isEmpty() && !mark.equalsIgnoreCase(Escapes.YES)) {
      throw row.bad(
          "%s is %s; write %s, or nothing"
              .formatted(Escapes.COLUMN, BadLine.quote(mark), Escapes.YES));
    }
    return !mark.isEmpty();
  }

  private byte[] bytes(Row row, int column, boolean escaped) {
    return escaped
        ? Escapes.unescape(row.cell(column), row.firstLine())
        : Fields.bytes(name(column), row.cell(column), row.firstLine());
  }

  private String name(int column) {
    return column < names.size() ? names.get(column) : "";
  }
}
