package io.noticedb.transfer;

import io.noticedb.api.Entry;
import io.noticedb.api.InvalidArgumentException;
import io.noticedb.api.Text;
import java.util.Base64;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The names that JSON's fields and a table's columns share, and how their text is read. */
final class Fields {
  static final String KEY = "key";
  static final String VALUE = "value";
  static final String EXPIRY = "expires_at_unix_millis";
  static final String BASE64 = "_base64";
  static final String HEX = "_hex";

  /** A data frame adds ".0" to the numbers of a column that has gaps. */
  private static final Pattern MILLIS = Pattern.compile("([0-9]{1,18})(?:\\.0+)?");

  private Fields() {}

  /** Whether {@code name} is {@code role}, with or without the suffix of an encoding. */
  static boolean holds(String name, String role) {
    return name.equals(role) || name.equals(role + BASE64) || name.equals(role + HEX);
  }

  /** The bytes that the text of the field {@code name} stands for. */
  static byte[] bytes(String name, String text, long line) {
    try {
      return switch (name) {
        case KEY + BASE64, VALUE + BASE64 -> Base64.getDecoder().decode(text);
        case KEY + HEX, VALUE + HEX -> HexFormat.of().parseHex(text);
        default -> Text.encode(text);
      };
    } catch (IllegalArgumentException e) {
      String spelling = name.endsWith(HEX) ? "hexadecimal" : "Base64";
      throw new BadLine(
          line,
          "%s has %s, which is not %s; mend it".formatted(name, BadLine.quote(text), spelling));
    } catch (InvalidArgumentException e) {
      throw halfPair(line);
    }
  }

  static BadLine halfPair(long line) {
    return new BadLine(
        line, "half of a surrogate pair is not text; mend it, or give the bytes in Base64");
  }

  static long expiry(String text, long line) {
    if (text.isBlank()) {
      return Entry.NEVER;
    }
    Matcher millis = MILLIS.matcher(text.strip());
    if (!millis.matches()) {
      throw new BadLine(
          line,
          "%s is %s; write every digit of the milliseconds since 1970, or leave it out"
              .formatted(EXPIRY, BadLine.quote(text)));
    }
    return Long.parseLong(millis.group(1));
  }
}
