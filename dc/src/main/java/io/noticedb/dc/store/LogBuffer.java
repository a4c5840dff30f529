package io.noticedb.dc.store;

import io.noticedb.recovery.format.Frames;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A part of the log in memory, shared out by fetch-and-add. Any thread may call.
 *
 * <p>The array is one frame header longer than the capacity, so that padding always fits.
 */
final class LogBuffer {
  final long start;
  final byte[] bytes;
  final AtomicReference<@Nullable LogBuffer> next = new AtomicReference<>();

  /** Passes the capacity once the buffer is full; the space asked for after that is not granted. */
  private final AtomicLong reserved;

  private final AtomicInteger released = new AtomicInteger();

  LogBuffer(long start, byte[] bytes, int alreadyReserved) {
    this.start = start;
    this.bytes = bytes;
    this.reserved = new AtomicLong(alreadyReserved);
  }

  int capacity() {
    return bytes.length - Frames.HEADER_BYTES;
  }

  /** The position at which the buffer ends if it is padded out. */
  long paddedEnd() {
    return start + bytes.length;
  }

  /** Returns the offset of the space, which is the caller's only if it ends within the capacity. */
  long reserve(int length) {
    return reserved.getAndAdd(length);
  }

  long reserved() {
    return reserved.get();
  }

  void release(int length) {
    released.addAndGet(length);
  }

  /** The position up to which all frames are filled, or the start if that is unclear. */
  long readyEnd() {
    int done = released.get(); // Read first: equality then proves that nothing was held just now.
    LogBuffer following = next.get();
    long granted = following == null ? reserved.get() : following.start - start;
    boolean certain = following != null || granted <= capacity();
    return certain && done == granted ? start + done : start;
  }
}
