package io.noticedb.tc.base;

import io.noticedb.api.Limits;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/**
 * The name by which a repeated commit is known: 127 bits of the SHA-256 of what the caller sent,
 * and a lowest bit that is set if that was a transaction's id.
 */
public record CommitId(long high, long low) {
  private static final ThreadLocal<MessageDigest> SHA_256 =
      ThreadLocal.withInitial(CommitId::newDigest);

  /** An id that a caller has chosen. */
  public static CommitId chosen(byte[] id) {
    Limits.checkCommitId(id);
    return hashed(id, 0);
  }

  /** As {@link #chosen(byte[])}, apart from the ids of every other scope. */
  public static CommitId chosen(byte[] scope, byte[] id) {
    Limits.checkCommitId(id);
    if (scope.length == 0) {
      return hashed(id, 0);
    }
    ByteBuffer scoped = ByteBuffer.allocate(Integer.BYTES + scope.length + id.length);
    return hashed(scoped.putInt(scope.length).put(scope).put(id).array(), 0);
  }

  /** The id of a transaction, which also names its commit. */
  public static CommitId ofTransaction(byte[] transactionId) {
    return hashed(transactionId, 1);
  }

  public boolean isOfTransaction() {
    return (low & 1) == 1;
  }

  private static CommitId hashed(byte[] id, int lowestBit) {
    ByteBuffer hash = ByteBuffer.wrap(SHA_256.get().digest(id));
    return new CommitId(hash.getLong(), (hash.getLong() & ~1L) | lowestBit);
  }

  private static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JDK has SHA-256", e);
    }
  }
}
