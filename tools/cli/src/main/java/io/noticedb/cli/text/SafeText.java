package io.noticedb.cli.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.util.HexFormat;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Turns stored bytes into text that cannot move a cursor, break a line or reorder one. */
public final class SafeText {
  private static final Pattern UNSAFE =
      Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}\\x{202a}-\\x{202e}\\x{2066}-\\x{2069}]");
  private static final HexFormat ESCAPES = HexFormat.of().withPrefix("\\x");

  private SafeText() {}

  /** Doubles backslashes, and writes {@code \xNN} for each byte that is not safe UTF-8. */
  public static String escape(byte[] bytes) {
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer rest = ByteBuffer.wrap(bytes);
    CharBuffer run = CharBuffer.allocate(bytes.length);
    StringBuilder text = new StringBuilder();
    while (rest.hasRemaining()) {
      boolean malformed = decoder.decode(rest, run.clear(), true).isError();
      text.append(printable(run.flip().toString().replace("\\", "\\\\")));
      if (malformed) {
        text.append(ESCAPES.formatHex(new byte[] {rest.get()}));
      }
    }
    return text.toString();
  }

  /** Writes {@code \xNN} for the bytes of each unsafe character. */
  public static String printable(String text) {
    return replaceUnsafe(text, unsafe -> ESCAPES.formatHex(unsafe.getBytes(UTF_8)));
  }

  /** Escapes the unsafe characters that JSON allows in a string. */
  static String printableJson(String compactJson) {
    return replaceUnsafe(
        compactJson, unsafe -> "\\u" + HexFormat.of().toHexDigits(unsafe.charAt(0)));
  }

  private static String replaceUnsafe(String text, UnaryOperator<String> escape) {
    return UNSAFE
        .matcher(text)
        .replaceAll(match -> Matcher.quoteReplacement(escape.apply(match.group())));
  }
}
