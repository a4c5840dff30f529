package io.noticedb.recovery.memory;

import io.noticedb.recovery.file.NoSpaceException;
import java.io.IOException;

/** The ways in which one call to a {@link SimulatedDisk} can fail. */
public enum DiskFault {
  /** The call has no effect. */
  IO_ERROR,

  /** The call has its whole effect, and reports an error all the same. */
  ERROR_AFTER_EFFECT,

  /** A file is not created, or half of a write is made. */
  NO_SPACE,

  /** Half of a write is made. */
  SHORT_WRITE,

  /** A sync fails, and the file goes back to what was synced before. */
  SYNC_DROPS_DATA,

  /**
   * A sync fails and, as in Linux, the dirty data is marked clean. It can be read until the power
   * goes, but no later sync stores it unless it is written again.
   */
  SYNC_FORGETS_DATA;

  /** Whether a call of this kind can fail in this way. */
  public boolean suits(Operation operation) {
    return switch (this) {
      case IO_ERROR -> true;
      case ERROR_AFTER_EFFECT -> operation.changesDisk() && operation != Operation.LOCK;
      case NO_SPACE -> operation == Operation.WRITE || operation == Operation.CREATE;
      case SHORT_WRITE -> operation == Operation.WRITE;
      case SYNC_DROPS_DATA, SYNC_FORGETS_DATA -> operation == Operation.SYNC;
    };
  }

  IOException exception() {
    return this == NO_SPACE ? new NoSpaceException() : new IOException("simulated " + this);
  }
}
