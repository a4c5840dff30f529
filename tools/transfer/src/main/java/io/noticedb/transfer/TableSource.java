package io.noticedb.transfer;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads CSV or TSV. The first rows settle how, even when the import resumes further down. */
final class TableSource implements Source {
  private final Rows rows;
  private final long fromLine;
  private final List<String> notes = new ArrayList<>();
  private final Deque<Row> ahead = new ArrayDeque<>();

  /** Null if the table has no rows. */
  private final @Nullable Columns columns;

  private boolean notedSpaces;
  private boolean notedLookalike;

  TableSource(Lines lines, Layout layout, long fromLine) {
    this.fromLine = fromLine;
    char delimiter = Delimiters.choose(lines, layout);
    rows = new Rows(lines::next, delimiter, layout);
    readAhead();
    columns = ahead.isEmpty() ? null : takeHeader(delimiter, layout);
  }

  private void readAhead() {
    long characters = 0;
    while (ahead.size() < Lines.SAMPLE_LINES && characters < Lines.SAMPLE_CHARACTERS) {
      Row row = rows.next();
      if (row == null) {
        return;
      }
      ahead.add(row);
      characters += row.cells().stream().mapToLong(cell -> cell.length() + 1L).sum();
    }
  }

  private Columns takeHeader(char delimiter, Layout layout) {
    Row top = ahead.getFirst();
    Row header = Header.find(List.copyOf(ahead), layout);
    if (header != null) {
      ahead.removeIf(row -> row.firstLine() <= header.firstLine());
      if (!header.equals(top)) {
        notes.add("skipped the title above the header on line " + header.firstLine());
      }
    } else if (layout.header() == null) {
      notes.add("took line %s as a record; --header would skip it".formatted(top.firstLine()));
    }
    Row first = ahead.isEmpty() && header != null ? header : ahead.getFirst();
    Columns found = new Columns(header, first, delimiter, layout);
    if (header != null && !found.areSelfEvident() && isInferred(layout)) {
      notes.add("%s, below the header on line %s".formatted(found.describe(), header.firstLine()));
    }
    return found;
  }

  /** Whether the user left a column, or the header, to be worked out. */
  private static boolean isInferred(Layout layout) {
    return layout.keyColumn() == null
        || layout.valueColumn() == null
        || (layout.header() == null && Header.givenNames(layout).isEmpty());
  }

  @Override
  public @Nullable Item next() {
    Row row;
    do {
      row = ahead.isEmpty() ? rows.next() : ahead.remove();
    } while (row != null && row.lastLine() < fromLine);
    if (row == null || columns == null) {
      return null;
    }
    if (rows.isUnended(row) && columns.endsBeforeExportsLast(row)) {
      throw row.bad("the export was cut short within this row; export it again");
    }
    if (row.trimmed() && !notedSpaces) {
      notedSpaces = true;
      notes.add(
          "dropped spaces around fields, first on line %s; --keep-spaces would keep them"
              .formatted(row.firstLine()));
    }
    if (!notedLookalike && columns.hasLookalike(row)) {
      notedLookalike = true;
      notes.add(
          "kept no-break spaces or separate accents, first on line %s; typed text will not match them"
              .formatted(row.firstLine()));
    }
    return columns.read(row);
  }

  @Override
  public List<String> notes() {
    return List.copyOf(notes);
  }
}
