package io.noticedb.api;

import static java.util.Objects.requireNonNull;

/**
 * What must be true of the committed state at the instant of a commit, before that commit's own
 * mutations. Later releases may add kinds.
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public sealed interface Condition {
  byte[] key();

  static Condition present(byte[] key) {
    return new Exists(key, true);
  }

  static Condition absent(byte[] key) {
    return new Exists(key, false);
  }

  static Condition hasValue(byte[] key, byte[] value) {
    return new HasValue(key, value);
  }

  /** The key was last written by the commit of this version. Version 0 means that it is absent. */
  static Condition hasVersion(byte[] key, long version) {
    return new HasVersion(key, version);
  }

  record Exists(byte[] key, boolean exists) implements Condition {
    public Exists {
      requireNonNull(key, "key is null");
    }
  }

  record HasValue(byte[] key, byte[] value) implements Condition {
    public HasValue {
      requireNonNull(key, "key is null");
      requireNonNull(value, "value is null");
    }
  }

  record HasVersion(byte[] key, long version) implements Condition {
    public HasVersion {
      requireNonNull(key, "key is null");
    }
  }
}
