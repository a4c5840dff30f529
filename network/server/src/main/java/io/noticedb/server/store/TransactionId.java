package io.noticedb.server.store;

import io.noticedb.api.Reason;
import java.nio.ByteBuffer;
import java.util.UUID;
import java.util.zip.CRC32C;

/**
 * A transaction's name on the wire.
 *
 * <pre>
 * 0              8        24      32       36
 * | read version | secret | owner | CRC32C |
 * </pre>
 *
 * <p>The checksum needs no key, so any run can tell another run's id from bytes that never were
 * one.
 *
 * @param readVersion the commit comes after this, which tells whether it could have been forgotten
 * @param secret random, so that the id cannot be guessed and is never issued twice
 * @param owner the fingerprint of the token that began it
 */
record TransactionId(long readVersion, UUID secret, long owner) {
  private static final int OWNER_AT = 24;
  private static final int CHECKED_BYTES = OWNER_AT + Long.BYTES;
  private static final int BYTES = CHECKED_BYTES + Integer.BYTES;

  /** In the secret's first half. It is part of the UUID's version, and so never set at random. */
  private static final long FOLLOWER_BIT = 0x8000;

  static TransactionId issue(long readVersion, long owner) {
    return new TransactionId(readVersion, UUID.randomUUID(), owner);
  }

  /** As {@link #issue}, for a transaction whose calls need no leader. */
  static TransactionId issueAsFollower(long readVersion, long owner) {
    UUID random = UUID.randomUUID();
    long marked = random.getMostSignificantBits() | FOLLOWER_BIT;
    return new TransactionId(
        readVersion, new UUID(marked, random.getLeastSignificantBits()), owner);
  }

  /** Whoever sets the bit in an id makes it that of no transaction. */
  static boolean isOfFollower(byte[] encoded) {
    return encoded.length == BYTES
        && (ByteBuffer.wrap(encoded).getLong(Long.BYTES) & FOLLOWER_BIT) != 0;
  }

  /** Whoever writes another owner into an id makes it that of no transaction. */
  static boolean isOfAnother(byte[] encoded, long fingerprint) {
    return encoded.length == BYTES
        && ByteBuffer.wrap(encoded).getLong(OWNER_AT) != fingerprint
        && fromBytes(encoded).owner != fingerprint;
  }

  byte[] toBytes() {
    ByteBuffer bytes = ByteBuffer.allocate(BYTES).putLong(readVersion);
    bytes
        .putLong(secret.getMostSignificantBits())
        .putLong(secret.getLeastSignificantBits())
        .putLong(owner);
    return bytes.putInt(checksum(bytes.array())).array();
  }

  /** Throws if no server has issued these bytes. */
  static TransactionId fromBytes(byte[] encoded) {
    if (encoded.length == 0) {
      throw Reason.MALFORMED_REQUEST.exception(
          "this call needs a transaction_id; get one from Begin");
    }
    if (encoded.length == BYTES) {
      ByteBuffer bytes = ByteBuffer.wrap(encoded);
      if (bytes.getInt(CHECKED_BYTES) == checksum(bytes.array())) {
        return new TransactionId(
            bytes.getLong(), new UUID(bytes.getLong(), bytes.getLong()), bytes.getLong());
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
