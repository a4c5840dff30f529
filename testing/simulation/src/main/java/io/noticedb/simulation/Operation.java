package io.noticedb.simulation;

/** The kinds of call that a {@link SimulatedDisk} takes. */
public enum Operation {
  LIST(false),
  USABLE_BYTES(false),
  OPEN(false),
  SIZE(false),
  READ(false),
  CLOSE(false),
  LOCK(true),
  CREATE(true),
  RENAME(true),
  DELETE(true),
  SYNC_DIRECTORY(true),
  WRITE(true),
  TRUNCATE(true),
  SYNC(true);

  private final boolean changesDisk;

  Operation(boolean changesDisk) {
    this.changesDisk = changesDisk;
  }

  /** Whether a crash after the call can leave something that a crash before it cannot. */
  public boolean changesDisk() {
    return changesDisk;
  }
}
