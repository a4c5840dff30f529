package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.text.Normalizer;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Decides which bytes are text, and which characters are unsafe to print. */
public final class Characters {
  static final char BYTE_ORDER_MARK = 0xfeff;
  private static final char REPLACEMENT = 0xfffd;
  private static final char NO_BREAK_SPACE = 0xa0;

  private Characters() {}

  /** The text that {@code bytes} encode, or null if they are not UTF-8. */
  public static @Nullable String ofUtf8(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    boolean exact = text.indexOf(REPLACEMENT) < 0 || Arrays.equals(text.getBytes(UTF_8), bytes);
    return exact ? text : null;
  }

  /** Whether a character can move a cursor, break or reorder a line, or pass for a file's mark. */
  static boolean isUnsafe(int c) {
    return Character.isISOControl(c)
        || (c >= 0x2028 && c <= 0x202e)
        || (c >= 0x2066 && c <= 0x2069)
        || c == BYTE_ORDER_MARK;
  }

  /** The character itself or, if it is unsafe, its escape in JSON. */
  static String escapeIfUnsafe(int c) {
    return isUnsafe(c) ? "\\u" + HexFormat.of().toHexDigits((char) c) : Character.toString(c);
  }

  /** Whether text looks like what a keyboard gives, and yet has other bytes. */
  static boolean hasLookalike(String text) {
    return text.indexOf(NO_BREAK_SPACE) >= 0 || !Normalizer.isNormalized(text, Normalizer.Form.NFC);
  }

  /** Whether a character is invisible. */
  static boolean isBlank(int c) {
    return Character.isWhitespace(c)
        || Character.isSpaceChar(c)
        || Character.getType(c) == Character.FORMAT;
  }

  static boolean isBlank(String text) {
    return text.chars().allMatch(Characters::isBlank);
  }
}
