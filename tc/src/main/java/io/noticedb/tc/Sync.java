package io.noticedb.tc;

/** When the redo log is forced to disk. */
public enum Sync {
  /** Before each acknowledgement. An acknowledged commit survives any crash. */
  ALWAYS,

  /**
   * Ten times a second. An acknowledged commit survives the death of the process, but a power cut
   * may take the newest ones, each as a whole.
   */
  INTERVAL
}
