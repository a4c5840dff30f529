package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.charset.Charset;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Writes any bytes as a cell that no spreadsheet runs, and reads them back.
 *
 * <p>Quotes are no defence. A spreadsheet drops them before it looks for a formula, and one that
 * expects another delimiter does not see them at all, but starts a cell after each of its own
 * delimiters and line breaks. So a backslash goes before each sign that could begin such a cell,
 * and tabs and line breaks become {@code \xNN}.
 */
final class Escapes {
  /** The column that says whether a row is escaped. Without it, a backslash is just that. */
  static final String COLUMN = "backslash_escapes";

  static final String YES = "yes";

  /** With their full-width forms, which East Asian spreadsheets also run. */
  private static final String FORMULA_SIGNS = "=+-@＝＋－＠";

  private static final String DELIMITERS = ",;|";
  private static final HexFormat HEX = HexFormat.of();

  private Escapes() {}

  /** The text of {@code bytes} if it is fit for a cell as it is, or else null. */
  static @Nullable String plain(byte[] bytes) {
    String text = Characters.ofUtf8(bytes);
    if (text == null) {
      return null;
    }
    long backslashes = text.chars().filter(c -> c == '\\').count();
    return escape(text, UTF_8).length() == text.length() + backslashes ? text : null;
  }

  static String escape(byte[] bytes) {
    String text = Characters.ofUtf8(bytes);
    return text == null ? escape(new String(bytes, ISO_8859_1), ISO_8859_1) : escape(text, UTF_8);
  }

  private static String escape(String text, Charset charset) {
    boolean binary = !charset.equals(UTF_8);
    StringBuilder cell = new StringBuilder(text.length());
    boolean mayBeginCell = true;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      boolean mayBeTrimmed = (i == 0 || i == text.length() - 1) && Characters.isBlank(c);
      if (mayBeTrimmed || Characters.isUnsafe(c) || (binary && c >= 0x80)) {
        for (byte b : String.valueOf(c).getBytes(charset)) {
          cell.append('\\').append('x').append(HEX.toHighHexDigit(b)).append(HEX.toLowHexDigit(b));
        }
      } else if (c == '\\' || (mayBeginCell && FORMULA_SIGNS.indexOf(c) >= 0)) {
        cell.append('\\').append(c);
      } else {
        cell.append(c);
      }
      mayBeginCell =
          DELIMITERS.indexOf(c) >= 0 || (mayBeginCell && (c == '"' || Characters.isBlank(c)));
    }
    return cell.toString();
  }

  static byte[] unescape(String cell, long line) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(cell.length());
    int start = 0;
    int at = cell.indexOf('\\');
    while (at >= 0) {
      bytes.writeBytes(Fields.bytes(COLUMN, cell.substring(start, at), line));
      char next = at + 1 < cell.length() ? cell.charAt(at + 1) : 0;
      if (next == '\\' || FORMULA_SIGNS.indexOf(next) >= 0) {
        start = at + 1;
        at = cell.indexOf('\\', at + 2);
      } else if (next == 'x' && isHexDigit(cell, at + 2) && isHexDigit(cell, at + 3)) {
        start = at + 4;
        bytes.write(HexFormat.fromHexDigits(cell, at + 2, start));
        at = cell.indexOf('\\', start);
      } else {
        throw new BadLine(
            line,
            "%s begins with no known escape; double the backslash, or empty the row's %s"
                .formatted(BadLine.quote(cell.substring(at)), COLUMN));
      }
    }
    bytes.writeBytes(Fields.bytes(COLUMN, cell.substring(start), line));
    return bytes.toByteArray();
  }

  private static boolean isHexDigit(String cell, int at) {
    return at < cell.length() && HexFormat.isHexDigit(cell.charAt(at));
  }
}
