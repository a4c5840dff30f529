package io.noticedb.transfer;

import io.noticedb.api.InvalidArgumentException;
import io.noticedb.api.Limits;

/** A record as a file has it, and within the store's limits. */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
record Item(long firstLine, long lastLine, byte[] key, byte[] value, long expiresAtMillis) {
  Item {
    try {
      Limits.checkKey(key);
      Limits.checkValue(value);
    } catch (InvalidArgumentException e) {
      throw new BadLine(firstLine, String.valueOf(e.getMessage()));
    }
  }
}
