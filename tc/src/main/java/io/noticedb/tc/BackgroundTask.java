package io.noticedb.tc;

/** A TC's background work. Each kind has a thread, but reaping runs on the shipper's. */
public enum BackgroundTask {
  /** Decides the commits for which no caller waits, and those that were held back. */
  COMMIT,
  /** Attaches to the DCs, sends each one shipment, truncates the log, and collects old versions. */
  SHIP,
  /** Takes a move or a rebuild a piece further, or tidies up after one. */
  MOVE,
  /** Commits the deletion of some expired records. */
  REAP,
  /** Expires abandoned transactions, saves the store's time, and syncs or extends the log. */
  KEEP_HOUSE,
  /** The first stage of {@link #COMMIT} alone, which leaves those commits to be stored. */
  ORDER
}
