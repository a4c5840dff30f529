package io.noticedb.tc;

/**
 * The work that a TC does in the background, each kind on a thread of its own but for reaping,
 * which takes turns with shipping.
 */
public enum BackgroundTask {
  /** Decides the commits for which no caller waits, and those that were held back. */
  COMMIT,
  /**
   * Attaches to the DC, sends it one shipment, truncates the log, and compacts the version table.
   */
  SHIP,
  /** Commits the deletion of some expired records. */
  REAP,
  /**
   * Expires abandoned transactions, saves the store's time, and syncs the log or prepares its next
   * segment.
   */
  KEEP_HOUSE
}
