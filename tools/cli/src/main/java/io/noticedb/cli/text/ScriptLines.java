package io.noticedb.cli.text;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.Limits;
import io.noticedb.cli.process.UsageException;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The lines of a script in UTF-8, UTF-16 or UTF-32, ended by LF, CRLF or CR.
 *
 * <p>Lines are cut before they are decoded, so that bad bytes are blamed on their own line, and
 * nothing past a line's end is waited for.
 */
public final class ScriptLines {
  /** Room for a value and an expected value of the largest size, with every byte escaped. */
  static final int MAX_LINE_UNITS = 9 * Limits.MAX_VALUE_BYTES;

  private static final List<Charset> WIDE =
      List.of(Charset.forName("UTF-32LE"), Charset.forName("UTF-32BE"), UTF_16LE, UTF_16BE);
  private static final char BYTE_ORDER_MARK = 0xfeff;

  /** A byte-order mark starts any line of files that were joined. DOS ends a file with Ctrl-Z. */
  private static final Pattern FILE_MARKS = Pattern.compile("^\\x{feff}+|^\\x1a$");

  private final InputStream in;
  private final String kind;
  private @Nullable Charset charset;
  private boolean afterCarriageReturn;
  private long number;

  /** {@code kind} names the file in a message. */
  public ScriptLines(InputStream in, String kind) {
    this.kind = kind;
    this.in = new BufferedInputStream(in);
  }

  /** The number of the line that was last asked for, from 1. */
  public long number() {
    return number;
  }

  /** The next line, or null at the end. */
  public @Nullable String next() {
    number++;
    try {
      if (charset == null) {
        charset = detect();
      }
      byte[] line = cut(charset);
      return line == null ? null : FILE_MARKS.matcher(decode(line, charset)).replaceAll("");
    } catch (IOException e) {
      throw new UncheckedIOException("cannot read the %s (%s)".formatted(kind, e.getMessage()), e);
    }
  }

  /** A script begins with a byte-order mark or with ASCII, and either shows the encoding. */
  private Charset detect() throws IOException {
    in.mark(4);
    byte[] head = in.readNBytes(4);
    in.reset();
    for (Charset wide : WIDE) {
      int width = "\n".getBytes(wide).length;
      if (head.length >= width) {
        char first = new String(head, 0, width, wide).concat("\0").charAt(0);
        boolean marked =
            Arrays.equals(
                Arrays.copyOf(head, width), String.valueOf(BYTE_ORDER_MARK).getBytes(wide));
        if (marked || (first > 0 && first < 0x80)) {
          return wide;
        }
      }
    }
    return UTF_8;
  }

  private byte @Nullable [] cut(Charset encoding) throws IOException {
    byte[] lineFeed = "\n".getBytes(encoding);
    byte[] carriageReturn = "\r".getBytes(encoding);
    byte[] unit = new byte[lineFeed.length];
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    while (line.size() <= MAX_LINE_UNITS * unit.length) {
      int read = in.readNBytes(unit, 0, unit.length);
      if (read < unit.length) {
        line.write(unit, 0, read);
        return line.size() == 0 ? null : line.toByteArray();
      }
      boolean endsEarlierLine = afterCarriageReturn;
      afterCarriageReturn = Arrays.equals(unit, carriageReturn);
      if (!afterCarriageReturn && !Arrays.equals(unit, lineFeed)) {
        line.writeBytes(unit);
      } else if (afterCarriageReturn || !endsEarlierLine) {
        return line.toByteArray();
      }
    }
    throw new UsageException(
        "the line is over %s characters long; break it up".formatted(MAX_LINE_UNITS));
  }

  private String decode(byte[] line, Charset encoding) {
    try {
      return encoding.newDecoder().decode(ByteBuffer.wrap(line)).toString();
    } catch (CharacterCodingException e) {
      throw new UsageException(
          "the text is not %s; save the %s as UTF-8, and write other bytes as \\xNN"
              .formatted(encoding, kind));
    }
  }
}
