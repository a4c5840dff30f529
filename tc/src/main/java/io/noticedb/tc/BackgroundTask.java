package io.noticedb.tc;

/**
 * The work that a TC does in the background, with a thread for each kind but reaping, which runs on
 * the shipper's.
 */
public enum BackgroundTask {
  /** Decides the commits for which no caller waits, and those that were held back. */
  COMMIT,
  /** Attaches to the DCs, sends one shipment, truncates the log, and collects old versions. */
  SHIP,
  /** Commits the deletion of some expired records. */
  REAP,
  /**
   * Expires abandoned transactions, saves the store's time, and syncs the log or prepares its next
   * segment.
   */
  KEEP_HOUSE
}
