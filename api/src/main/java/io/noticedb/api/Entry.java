package io.noticedb.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A key with its value. The arrays belong to whoever received the entry, and are not copied. */
public final class Entry {
  /** The expiry time of a key that has none. */
  public static final long NEVER = 0;

  private final byte[] key;
  private final byte[] value;
  private final long version;
  private final long expiresAtMillis;

  public Entry(byte[] key, byte[] value, long version) {
    this(key, value, version, NEVER);
  }

  public Entry(byte[] key, byte[] value, long version, long expiresAtMillis) {
    requireNonNull(key, "key is null");
    requireNonNull(value, "value is null");
    this.expiresAtMillis = expiresAtMillis;
    this.key = key;
    this.value = value;
    this.version = version;
  }

  public byte[] key() {
    return key;
  }

  /** The value; empty in a scan of keys only. */
  public byte[] value() {
    return value;
  }

  /** The commit that wrote the value; 0 for the reader's own uncommitted write. */
  public long version() {
    return version;
  }

  /** When the key expires, in milliseconds since 1970, or {@link #NEVER}. */
  public long expiresAtMillis() {
    return expiresAtMillis;
  }

  /** The key read as UTF-8. */
  public String keyText() {
    return new String(key, UTF_8);
  }

  /** The value read as UTF-8. */
  public String valueText() {
    return new String(value, UTF_8);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Entry that
        && version == that.version
        && expiresAtMillis == that.expiresAtMillis
        && Arrays.equals(key, that.key)
        && Arrays.equals(value, that.value);
  }

  @Override
  public int hashCode() {
    return Objects.hash(Arrays.hashCode(key), Arrays.hashCode(value), version);
  }

  @Override
  public String toString() {
    return Keys.describe(key) + "=" + Keys.describe(value) + "@" + version;
  }
}
