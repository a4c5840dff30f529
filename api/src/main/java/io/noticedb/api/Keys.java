package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** The order of keys, and a safe way to show them. */
public final class Keys {
  /** Unsigned byte order, in which a prefix comes before the keys that extend it. */
  public static final Comparator<byte[]> ORDER = Arrays::compareUnsigned;

  private static final int DESCRIBED_BYTES = 64;

  private Keys() {}

  /** The first key after {@code key}. */
  public static byte[] successor(byte[] key) {
    requireNonNull(key, "key is null");
    return Arrays.copyOf(key, key.length + 1);
  }

  /** The first key after all that begin with {@code prefix}, or null if there is none. */
  public static byte @Nullable [] afterPrefix(byte[] prefix) {
    requireNonNull(prefix, "prefix is null");
    for (int last = prefix.length - 1; last >= 0; last--) {
      if (prefix[last] != (byte) 0xff) {
        byte[] end = Arrays.copyOf(prefix, last + 1);
        end[last]++;
        return end;
      }
    }
    return null;
  }

  /** Quotes the start of {@code bytes} in printable ASCII, for a message or a log. */
  public static String describe(byte[] bytes) {
    requireNonNull(bytes, "bytes is null");
    StringBuilder text = new StringBuilder("\"");
    for (int i = 0; i < Math.min(bytes.length, DESCRIBED_BYTES); i++) {
      byte b = bytes[i];
      if (b >= ' ' && b <= '~' && b != '"' && b != '\\') {
        text.append((char) b);
      } else {
        text.append("\\x").append(HexFormat.of().toHexDigits(b));
      }
    }
    return text.append(bytes.length > DESCRIBED_BYTES ? "\"..." : "\"").toString();
  }
}
