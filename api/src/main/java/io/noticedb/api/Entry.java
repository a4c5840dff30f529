package io.noticedb.api;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A key with its value. The arrays belong to whoever received the entry, and are not copied. */
public final class Entry {
  private final byte[] key;
  private final byte[] value;
  private final long version;

  public Entry(byte[] key, byte[] value, long version) {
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

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Entry that
        && version == that.version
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
