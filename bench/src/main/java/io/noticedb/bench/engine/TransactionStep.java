package io.noticedb.bench.engine;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A step of a transaction.
 *
 * @param value what to write blindly, or null to read
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record TransactionStep(byte[] key, byte @Nullable [] value) {
  static boolean onlyReads(List<TransactionStep> operations) {
    for (TransactionStep operation : operations) {
      if (operation.value != null) {
        return false;
      }
    }
    return true;
  }
}
