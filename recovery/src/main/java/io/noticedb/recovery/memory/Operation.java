package io.noticedb.recovery.memory;

import java.util.EnumSet;

/** The kinds of call that a {@link SimulatedDisk} takes. */
public enum Operation {
  LIST,
  USABLE_BYTES,
  OPEN,
  SIZE,
  READ,
  CLOSE,
  LOCK,
  CREATE,
  RENAME,
  DELETE,
  SYNC_DIRECTORY,
  WRITE,
  TRUNCATE,
  SYNC;

  /** Whether a crash after the call can leave something that a crash before it cannot. */
  public boolean changesDisk() {
    return !EnumSet.of(LIST, USABLE_BYTES, OPEN, SIZE, READ, CLOSE).contains(this);
  }
}
