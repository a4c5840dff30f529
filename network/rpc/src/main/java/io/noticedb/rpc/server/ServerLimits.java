package io.noticedb.rpc.server;

/**
 * The bounds on what a server holds for its callers, which all follow from the heap that its memory
 * budget leaves.
 *
 * @param shareBytes what requests may take at once, and uncommitted work as much again
 */
public record ServerLimits(long shareBytes) {
  /** For the server's own objects, the reads under way, and the collector. */
  private static final long SET_ASIDE_BYTES = 64 << 20;

  /** Lets the largest record through, however small the heap. */
  private static final long LEAST_SHARE_BYTES = 10 << 20;

  /** A read under way may hold the largest record, and a copy. */
  private static final long READ_BYTES = 4 << 20;

  private static final long CONNECTION_BYTES = 32 << 10;

  /** A watch's call, and the unread replies that it may have without reserving for them. */
  private static final long WATCH_BYTES = 20 << 10;

  /** The limits of this process, if caches and tables take {@code budgetBytes}. */
  public static ServerLimits beyond(long budgetBytes) {
    long spareBytes = Runtime.getRuntime().maxMemory() - budgetBytes - SET_ASIDE_BYTES;
    return new ServerLimits(spareBytes / 2).atLeast(LEAST_SHARE_BYTES);
  }

  /** The limits under the default budget, which is half of the heap. */
  public static ServerLimits byDefault() {
    return beyond(Runtime.getRuntime().maxMemory() / 2);
  }

  public ServerLimits atLeast(long bytes) {
    return new ServerLimits(Math.max(shareBytes, bytes));
  }

  /**
   * The bytes of keys and values that a transaction is sure to get through, where a request and
   * uncommitted work may each take a share. A write weighs more in a request.
   */
  public long writeBytes() {
    return Reservation.writeBytesWithin(shareBytes);
  }

  /** How many reads may run at once, and no more than {@code most}. */
  public int readThreads(int most) {
    return (int) Math.max(1, Math.min(most, shareBytes / READ_BYTES));
  }

  /** How many watches may be open. */
  public long watches() {
    return shareBytes / WATCH_BYTES;
  }

  /** What open scans, watches and unread replies may take. */
  public long replyBytes() {
    return shareBytes / 4 * 3;
  }

  /** Lets each connection have a multiplexed stream, out of what it is taken to need. */
  long streamBytes() {
    return connections() * Reservation.CALL_BYTES;
  }

  /** Lets each watch have a call, with the bounds of its range. */
  long watchCallBytes() {
    return watches() * WATCH_BYTES;
  }

  long connections() {
    return shareBytes / CONNECTION_BYTES;
  }
}
