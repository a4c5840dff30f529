package io.noticedb.api;

import io.noticedb.concurrent.MemoryPool;

/** Bounds unfinished calls, in number and by the bytes that they hold. Any thread may call. */
final class Backlog {
  private static final int MAX_CALLS = 4096;
  private static final long MAX_BYTES = 64 << 20;

  private final MemoryPool memory = new MemoryPool(MAX_BYTES - 1);
  private int calls;

  /** Admits a call of any size while there is some room, or throws. */
  synchronized void enter(long callBytes) {
    if (calls >= MAX_CALLS || !memory.tryOvercommit(callBytes)) {
      throw Reason.OVERLOADED.exception(
          "%s asynchronous calls with %s bytes are unfinished; wait for some before making more"
              .formatted(calls, memory.reservedBytes()));
    }
    calls++;
  }

  synchronized void leave(long callBytes) {
    calls--;
    memory.release(callBytes);
  }
}
