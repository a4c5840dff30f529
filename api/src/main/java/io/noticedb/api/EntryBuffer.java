package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;

/**
 * Room for one entry at a time, which {@link Cursor#next(EntryBuffer)} fills again and again. The
 * arrays are the caller's own, and are replaced only when an entry does not fit. One thread may
 * call at a time.
 */
public final class EntryBuffer {
  private byte[] key = {};
  private byte[] value = {};
  private int keyLength;
  private int valueLength;
  private long version;
  private long expiresAtMillis = Entry.NEVER;

  /** Makes a buffer that holds the empty key. */
  public EntryBuffer() {}

  /** An array that begins with the {@link #keyLength} bytes of the key. */
  public byte[] keyArray() {
    return key;
  }

  public int keyLength() {
    return keyLength;
  }

  /** An array that begins with the {@link #valueLength} bytes of the value. */
  public byte[] valueArray() {
    return value;
  }

  public int valueLength() {
    return valueLength;
  }

  /** See {@link Entry#version}. */
  public long version() {
    return version;
  }

  /** See {@link Entry#expiresAtMillis}. */
  public long expiresAtMillis() {
    return expiresAtMillis;
  }

  /** A copy that outlasts the next fill. */
  public Entry toEntry() {
    return new Entry(
        Arrays.copyOf(key, keyLength), Arrays.copyOf(value, valueLength), version, expiresAtMillis);
  }

  /** Copies an entry in. */
  public void set(Entry entry) {
    requireNonNull(entry, "entry is null");
    prepare(entry.key().length, entry.value().length, entry.version(), entry.expiresAtMillis());
    System.arraycopy(entry.key(), 0, key, 0, keyLength);
    System.arraycopy(entry.value(), 0, value, 0, valueLength);
  }

  /** Makes room for an entry, whose bytes the caller then copies into the two arrays. */
  public void prepare(int keyLength, int valueLength, long version, long expiresAtMillis) {
    if (keyLength > key.length) {
      key = new byte[keyLength];
    }
    if (valueLength > value.length) {
      value = new byte[valueLength];
    }
    this.keyLength = keyLength;
    this.valueLength = valueLength;
    this.version = version;
    this.expiresAtMillis = expiresAtMillis;
  }
}
