package io.noticedb.tc.mvcc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Entry;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction's mutations, taken in order, do to one key. A {@link VersionedWrite} is one
 * whose result is known; the others are resolved when the commit is ordered.
 */
public sealed interface Intent permits VersionedWrite, ExpiringPut, Addition {
  byte[] key();

  /** What counts against the transaction limit. */
  int dataBytes();

  /** The heap that a large value takes beyond its length. */
  default int slackBytes() {
    return 0;
  }

  /**
   * The value to leave, or null for none. Nobody changes the array.
   *
   * @param committed the key's value, which matters only if this {@link #needsOperand}
   */
  byte @Nullable [] valueOver(byte @Nullable [] committed);

  default boolean needsOperand() {
    return false;
  }

  default boolean isDelete() {
    return false;
  }

  /** How long after the commit the key expires; 0 if this sets no such time. */
  default long timeToLiveMillis() {
    return 0;
  }

  /** What a reader sees in place of {@code beneath}, with a copy of the value. */
  default @Nullable Entry toEntry(byte[] entryKey, @Nullable Entry beneath, boolean keysOnly) {
    Entry operand = needsOperand() ? beneath : null;
    byte[] value = keysOnly ? new byte[0] : valueOver(operand == null ? null : operand.value());
    long expiresAtMillis = operand == null ? Entry.NEVER : operand.expiresAtMillis();
    return new Entry(entryKey, requireNonNull(value).clone(), 0, expiresAtMillis);
  }
}
