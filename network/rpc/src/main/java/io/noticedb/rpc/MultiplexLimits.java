package io.noticedb.rpc;

/** The bounds on a multiplexed stream's messages, which keep any one call from holding it up. */
public final class MultiplexLimits {
  /** The longest message that a client may send. */
  public static final int MAX_REQUEST_BYTES = 16 << 10;

  /** The most requests in one message. */
  public static final int MAX_REQUESTS = 128;

  /** The longest record in a reply. */
  public static final int MAX_RECORD_BYTES = MAX_REQUEST_BYTES;

  /** The most that the records of a scan take in a reply. */
  public static final int MAX_SCAN_BYTES = 32 << 10;

  /** The most keys that a request may ask to have read ahead. */
  public static final int MAX_READ_AHEAD_KEYS = 16;

  /** The most that their results add to its reply. */
  public static final int MAX_READ_AHEAD_BYTES = 4 << 10;

  /** A message takes no more replies once it holds this much. */
  public static final int FULL_REPLY_BYTES = 64 << 10;

  private MultiplexLimits() {}
}
