package io.noticedb.bench.engine;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A step of a transaction.
 *
 * @param value what to write blindly, or null to read
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record Operation(byte[] key, byte @Nullable [] value) {
  static boolean onlyReads(List<Operation> operations) {
    for (Operation operation : operations) {
      if (operation.value != null) {
        return false;
      }
    }
    return true;
  }
}
