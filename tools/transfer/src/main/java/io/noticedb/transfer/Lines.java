package io.noticedb.transfer;

import io.noticedb.api.Limits;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** Numbered lines of bounded length, ended by LF, CRLF or CR. */
final class Lines {
  /** Room for the largest key and value with every byte escaped as six characters. */
  static final int MAX_CHARACTERS = 8 * Limits.MAX_VALUE_BYTES;

  /** How far to look ahead for a table's delimiter and header. */
  static final int SAMPLE_LINES = 100;

  static final int SAMPLE_CHARACTERS = 1 << 20;

  /** Ctrl-Z, with which DOS ends a file. */
  private static final String END_MARK = Character.toString(0x1a);

  record Line(long number, String text, String ending) {}

  private final TextDecoder in;
  private final Queue<Line> ahead = new ArrayDeque<>();
  private long number;

  Lines(TextDecoder in) {
    this.in = in;
  }

  void skip(long count) {
    for (long skipped = 0; skipped < count; skipped++) {
      if (next() == null) {
        return;
      }
    }
  }

  /** The lines that {@link #next} will return first. */
  List<Line> sample() {
    long characters = ahead.stream().mapToLong(line -> line.text().length()).sum();
    while (ahead.size() < SAMPLE_LINES && characters < SAMPLE_CHARACTERS) {
      Line line = read();
      if (line == null) {
        break;
      }
      ahead.add(line);
      characters += line.text().length();
    }
    return List.copyOf(ahead);
  }

  /** Returns null at the end. */
  @Nullable Line next() {
    return ahead.isEmpty() ? read() : ahead.remove();
  }

  private @Nullable Line read() {
    StringBuilder text = new StringBuilder();
    for (int c = in.peek(); c != TextDecoder.END; c = in.peek()) {
      if (c == TextDecoder.BAD_BYTE) {
        throw new BadLine(number + 1, in.explainBadByte());
      }
      in.advance();
      if (c == '\n' || c == '\r') {
        return new Line(++number, text.toString(), c == '\n' ? "\n" : endingAfterReturn());
      }
      if (text.length() == MAX_CHARACTERS) {
        throw new BadLine(
            number + 1,
            "the line is over %s characters long; write one record a line"
                .formatted(MAX_CHARACTERS));
      }
      text.append((char) c);
    }
    boolean none = text.isEmpty() || END_MARK.contentEquals(text);
    return none ? null : new Line(++number, text.toString(), "");
  }

  private String endingAfterReturn() {
    if (in.peek() != '\n') {
      return "\r";
    }
    in.advance();
    return "\r\n";
  }
}
