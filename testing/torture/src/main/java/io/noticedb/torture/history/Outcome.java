package io.noticedb.torture.history;

/** What a caller was told of its transaction. */
public enum Outcome {
  COMMITTED,
  /** Refused, or never sent. */
  ABORTED,
  /** Sent and not answered, so applied wholly or not at all. */
  UNKNOWN
}
