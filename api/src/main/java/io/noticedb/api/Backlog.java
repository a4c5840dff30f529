package io.noticedb.api;

/** Bounds unfinished calls, in number and by the bytes that they hold. Any thread may call. */
final class Backlog {
  private static final int MAX_CALLS = 4096;
  private static final long MAX_BYTES = 64 << 20;

  private int calls;
  private long bytes;

  /** Admits a call of any size while there is some room, or throws. */
  synchronized void enter(long callBytes) {
    if (calls >= MAX_CALLS || bytes >= MAX_BYTES) {
      throw Reason.OVERLOADED.exception(
          "%s asynchronous calls with %s bytes are unfinished; wait for some before making more"
              .formatted(calls, bytes));
    }
    calls++;
    bytes += callBytes;
  }

  synchronized void leave(long callBytes) {
    calls--;
    bytes -= callBytes;
  }
}
