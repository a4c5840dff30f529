package io.noticedb.spi;

import io.noticedb.api.Entry;
import org.jspecify.annotations.Nullable;

/**
 * What a commit left in one key. Nobody changes the arrays.
 *
 * @param value null for a delete
 * @param expiresAtMillis or {@link Entry#NEVER}. The DC keeps and returns an expired record like
 *     any other
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public record Write(byte[] key, byte @Nullable [] value, long version, long expiresAtMillis) {
  public Write(byte[] key, byte @Nullable [] value, long version) {
    this(key, value, version, Entry.NEVER);
  }

  public int dataBytes() {
    return key.length + (value == null ? 0 : value.length);
  }
}
