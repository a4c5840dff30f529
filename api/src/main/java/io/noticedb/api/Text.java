package io.noticedb.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;

/** Keys and values as UTF-8. Whatever would not survive the round trip is refused. */
public final class Text {
  private Text() {}

  /** Throws {@link InvalidArgumentException} if the text holds half of a surrogate pair. */
  public static byte[] encode(String text) {
    requireNonNull(text, "text is null");
    for (int at = 0; at < text.length(); ) {
      int codePoint = text.codePointAt(at);
      if (codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE) {
        throw Reason.MALFORMED_REQUEST.exception(
            "the text has half of a surrogate pair at index %s; mend it, or pass bytes"
                .formatted(at));
      }
      at += Character.charCount(codePoint);
    }
    return text.getBytes(UTF_8);
  }

  /** Throws {@link InvalidArgumentException} if the bytes are not UTF-8. */
  public static String decode(byte[] bytes) {
    requireNonNull(bytes, "bytes is null");
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      throw Reason.MALFORMED_REQUEST.exception(
          Keys.describe(bytes) + " is not UTF-8; read it as bytes", e);
    }
  }

  static byte[] encodeKey(String key) {
    return encode(requireNonNull(key, "key is null"));
  }

  static byte[] encodeValue(String value) {
    return encode(requireNonNull(value, "value is null"));
  }
}
