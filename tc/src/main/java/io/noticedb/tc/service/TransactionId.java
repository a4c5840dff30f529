package io.noticedb.tc.service;

import com.google.protobuf.ByteString;
import io.noticedb.api.Reason;
import java.nio.ByteBuffer;
import java.util.UUID;
import java.util.zip.CRC32C;

/**
 * A transaction's name on the wire.
 *
 * <pre>
 * 0     8          16       32       36
 * | run | sequence | secret | CRC32C |
 * </pre>
 *
 * <p>The checksum needs no key, so any run can tell another run's id from bytes that never were
 * one.
 *
 * @param run random, and shared by all ids of one server process
 * @param sequence counts the run's transactions from 1
 * @param secret random, so that the id cannot be guessed
 */
record TransactionId(long run, long sequence, UUID secret) {
  private static final int CHECKED_BYTES = 32;
  private static final int BYTES = CHECKED_BYTES + Integer.BYTES;

  ByteString encode() {
    ByteBuffer bytes = ByteBuffer.allocate(BYTES).putLong(run).putLong(sequence);
    bytes.putLong(secret.getMostSignificantBits()).putLong(secret.getLeastSignificantBits());
    return ByteString.copyFrom(bytes.putInt(checksum(bytes.array())).array());
  }

  /** Throws if no server has issued these bytes. */
  static TransactionId decode(ByteString encoded) {
    if (encoded.isEmpty()) {
      throw Reason.MALFORMED_REQUEST.exception(
          "this call needs a transaction_id; get one from Begin");
    }
    if (encoded.size() == BYTES) {
      ByteBuffer bytes = ByteBuffer.wrap(encoded.toByteArray());
      if (bytes.getInt(CHECKED_BYTES) == checksum(bytes.array())) {
        return new TransactionId(
            bytes.getLong(), bytes.getLong(), new UUID(bytes.getLong(), bytes.getLong()));
      }
    }
    throw Reason.TRANSACTION_UNKNOWN.exception(
        "no transaction has ever had this id; get one from Begin");
  }

  private static int checksum(byte[] bytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, 0, CHECKED_BYTES);
    return (int) crc.getValue();
  }
}
