package io.noticedb.transfer;

import io.noticedb.api.Limits;
import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.CharBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.jspecify.annotations.Nullable;

/**
 * A table's rows that are not blank, as Commons CSV parses them.
 *
 * <p>The parser gets one line at a time, always ended by LF, since after a CR it would look ahead.
 * So the lines that it has taken are exactly those of its row, which numbers and bounds the row.
 */
final class Rows {
  /** As many as a spreadsheet has. */
  private static final int MAX_COLUMNS = 16_384;

  /** Bounds the cells before they are parsed: a key and a value could be all delimiters. */
  private static final int MAX_DELIMITERS =
      Limits.MAX_KEY_BYTES + Limits.MAX_VALUE_BYTES + MAX_COLUMNS;

  private static final Pattern LINE_FEED = Pattern.compile("\n");

  private final Supplier<Lines.@Nullable Line> lines;
  private final char delimiter;
  private final Iterator<CSVRecord> parser;

  // What the parser has taken for the current row.
  private final Queue<String> endings = new ArrayDeque<>();
  private long firstLine;
  private long lastLine;
  private long characters;
  private long delimiters;
  private long spaces;

  private long unendedLine = -1;

  Rows(Supplier<Lines.@Nullable Line> lines, char delimiter, Layout layout) {
    this.lines = lines;
    this.delimiter = delimiter;
    CSVFormat csv =
        CSVFormat.RFC4180
            .builder()
            .setDelimiter(delimiter)
            .setQuote(layout.quotes() ? Character.valueOf('"') : null)
            .setIgnoreSurroundingSpaces(!layout.keepSpaces())
            .get();
    try {
      parser = CSVParser.parse(new Feed(), csv).iterator();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns null at the end. */
  @Nullable Row next() {
    for (List<String> cells = parse(); cells != null; cells = parse()) {
      if (cells.size() > MAX_COLUMNS) {
        throw tooWide();
      }
      long keptSpaces = cells.stream().mapToLong(this::countSpaces).sum();
      if (endings.size() > 1) {
        cells.replaceAll(cell -> LINE_FEED.matcher(cell).replaceAll(lf -> endings.remove()));
      }
      Row row = new Row(firstLine, lastLine, cells, keptSpaces < spaces);
      if (row.width() > 0) {
        return row;
      }
    }
    return null;
  }

  /** Whether the file ends with this row, and without a line ending. */
  boolean isUnended(Row row) {
    return row.lastLine() == unendedLine;
  }

  private @Nullable List<String> parse() {
    endings.clear();
    characters = 0;
    delimiters = 0;
    spaces = 0;
    try {
      return parser.hasNext() ? Arrays.asList(parser.next().values()) : null;
    } catch (UncheckedIOException e) {
      if (e.getCause() instanceof CSVException) {
        throw badQuote("a quoted field is not closed, or has text after its closing quote");
      }
      throw e;
    }
  }

  private void take(Lines.Line line) {
    lastLine = line.number();
    if (endings.isEmpty()) {
      firstLine = lastLine;
    }
    String text = line.text();
    endings.add(line.ending());
    unendedLine = line.ending().isEmpty() ? lastLine : unendedLine;
    characters += text.length() + 1L;
    delimiters += text.chars().filter(c -> c == delimiter).count();
    spaces += countSpaces(text);
    if (delimiters > MAX_DELIMITERS) {
      throw tooWide();
    }
    if (endings.size() > 1 && characters > Lines.MAX_CHARACTERS) {
      throw badQuote(
          "a quoted field runs on for over %s characters".formatted(Lines.MAX_CHARACTERS));
    }
  }

  private long countSpaces(String text) {
    long count = 0;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      count += c != delimiter && c != '\n' && Character.isWhitespace(c) ? 1 : 0;
    }
    return count;
  }

  private BadLine tooWide() {
    return new BadLine(
        firstLine, "the row has over %s fields; write one record a row".formatted(MAX_COLUMNS));
  }

  private BadLine badQuote(String cause) {
    return new BadLine(
        firstLine,
        cause
            + "; close it and double the quotes inside, or give --no-quotes if quotes are just"
            + " text");
  }

  private final class Feed extends Reader {
    private CharBuffer rest = CharBuffer.allocate(0);

    @Override
    public int read(char[] into, int offset, int length) {
      if (!rest.hasRemaining()) {
        Lines.Line line = lines.get();
        if (line == null) {
          return -1;
        }
        take(line);
        rest = CharBuffer.wrap(line.text() + "\n");
      }
      int count = Math.min(length, rest.remaining());
      rest.get(into, offset, count);
      return count;
    }

    /** The file belongs to whoever opened it. */
    @Override
    public void close() {}
  }
}
