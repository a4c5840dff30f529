package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.time.Duration;

/**
 * One change to the store. The arrays are not copied until the store is given the mutation. Later
 * releases may add kinds.
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public sealed interface Mutation {
  /**
   * Stores a value.
   *
   * @param timeToLive how long after the commit the key expires; zero for never
   */
  record Put(byte[] key, byte[] value, Duration timeToLive) implements Mutation {
    public Put {
      requireNonNull(key, "key is null");
      requireNonNull(value, "value is null");
      requireNonNull(timeToLive, "timeToLive is null");
    }

    public Put(byte[] key, byte[] value) {
      this(key, value, Duration.ZERO);
    }
  }

  /** Removes a key, present or not. */
  record Delete(byte[] key) implements Mutation {
    public Delete {
      requireNonNull(key, "key is null");
    }
  }

  /** Removes every key in a range. Its commit costs the same however many there are. */
  record DeleteRange(KeyRange range) implements Mutation {
    public DeleteRange {
      requireNonNull(range, "range is null");
    }
  }

  /**
   * Adds to a signed 64-bit number that is stored as decimal text, as of the commit, and so never
   * conflicts. An absent key counts as 0, and a present one keeps its expiry time.
   */
  record Add(byte[] key, long delta) implements Mutation {
    public Add {
      requireNonNull(key, "key is null");
    }
  }
}
