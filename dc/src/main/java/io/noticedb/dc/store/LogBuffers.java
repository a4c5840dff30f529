package io.noticedb.dc.store;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Reason;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.log.SegmentedLog;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The end of the log, where frames gather into large writes (paper, section 6.4).
 *
 * <p>Any thread may call. Space is reserved by one fetch-and-add, filled, and released. Invariants:
 *
 * <ol>
 *   <li>The buffers form a chain without gaps, and bytes reach the file in order, once released.
 *   <li>Nobody holds two reservations, so whoever waits for a release is not waited for.
 * </ol>
 *
 * <p>One thread's reservation is the first to overflow a buffer. Only it knows where the frames
 * end, and it begins the next buffer there. Others that overflow do not wait for it: they race to
 * begin the next buffer at the end of the array, and if one wins, the first thread pads the gap.
 */
final class LogBuffers {
  private static final int MAX_UNWRITTEN_BUFFERS = 6;
  private static final int MAX_FREE_BUFFERS = 1;

  /** The most buffers in memory, given that each frame fits one: unwritten, current and free. */
  static final int MAX_BUFFERS = MAX_UNWRITTEN_BUFFERS + 1 + MAX_FREE_BUFFERS;

  private static final Duration LONGEST_WAIT = Duration.ofSeconds(30);
  private static final long POLL_NANOS = 100_000;

  private final SegmentedLog log;
  private final Epochs epochs;
  private final int bufferBytes;
  private final Runnable onFull;
  private final Queue<byte[]> free = new ConcurrentLinkedQueue<>();
  private final AtomicReference<LogBuffer> newest;
  private volatile LogBuffer oldest;

  LogBuffers(SegmentedLog log, Epochs epochs, int bufferBytes, Runnable onFull) {
    this.log = log;
    this.epochs = epochs;
    this.bufferBytes = bufferBytes;
    this.onFull = onFull;
    oldest = new LogBuffer(log.end(), new byte[bufferBytes], 0);
    newest = new AtomicReference<>(oldest);
  }

  /**
   * Reserves a frame, and never waits: a notice is not stopped half way, nor a reader held up.
   * Those who start new work bound the memory, through {@link #catchUp} or {@link #isBackedUp}.
   */
  FrameSlot reserve(int payloadBytes) {
    int length = Frames.HEADER_BYTES + payloadBytes;
    while (true) {
      LogBuffer buffer = newest();
      long offset = buffer.reserve(length);
      if (offset + length <= buffer.capacity()) {
        return new FrameSlot(log, buffer, (int) offset, payloadBytes);
      }
      LogBuffer begun =
          offset <= buffer.capacity()
              ? beginAfterFrames(buffer, (int) offset, length)
              : begin(buffer, buffer.paddedEnd(), length);
      if (begun != null) {
        return new FrameSlot(log, begun, 0, payloadBytes);
      }
    }
  }

  /** Whether more than the usual buffers are left to write, as when the disk is full. */
  boolean isBackedUp() {
    return newest().start - log.end() > (long) MAX_UNWRITTEN_BUFFERS * bufferBytes;
  }

  /** Returns once no more than the usual buffers, and {@code extraBytes}, are left to write. */
  void catchUp(long extraBytes) {
    writeThrough(newest().start - (long) MAX_UNWRITTEN_BUFFERS * bufferBytes - extraBytes);
  }

  private @Nullable LogBuffer beginAfterFrames(LogBuffer full, int framesEnd, int length) {
    LogBuffer begun = null;
    try {
      begun = begin(full, full.start + framesEnd, length);
      return begun;
    } finally {
      if (begun == null) {
        new FrameSlot(log, full, framesEnd, full.capacity() - framesEnd).close();
      }
    }
  }

  /** Tries to chain a buffer whose first {@code length} bytes are the caller's. Null if beaten. */
  private @Nullable LogBuffer begin(LogBuffer full, long start, int length) {
    LogBuffer fresh =
        full.next.get() == null
            ? new LogBuffer(start, array(length + Frames.HEADER_BYTES), length)
            : null;
    boolean won = fresh != null && full.next.compareAndSet(null, fresh);
    newest.compareAndSet(full, requireNonNull(full.next.get()));
    onFull.run();
    return won ? fresh : null;
  }

  private byte[] array(int atLeastBytes) {
    byte[] reused = atLeastBytes <= bufferBytes ? free.poll() : null;
    return reused != null ? reused : new byte[Math.max(bufferBytes, atLeastBytes)];
  }

  /** A position after every frame reserved so far, and at or before every frame reserved later. */
  long tail() {
    while (true) {
      LogBuffer buffer = newest();
      long reserved = buffer.reserved();
      if (reserved <= buffer.capacity()) {
        return buffer.start + reserved;
      }
      begin(buffer, buffer.paddedEnd(), 0);
    }
  }

  /** Copies bytes that are still in a buffer; false if they are not. The caller is in an epoch. */
  boolean read(long position, byte[] into, int length) {
    LogBuffer buffer = oldest;
    if (position < buffer.start) {
      return false;
    }
    for (LogBuffer next; (next = buffer.next.get()) != null && next.start <= position; ) {
      buffer = next;
    }
    System.arraycopy(buffer.bytes, (int) (position - buffer.start), into, 0, length);
    return true;
  }

  /** Returns once every frame before {@code position} has been released and is in the file. */
  void writeThrough(long position) {
    if (log.end() >= position) {
      return;
    }
    long begin = System.nanoTime();
    for (writeReady(); log.end() < position; writeReady()) {
      log.checkWritable();
      if (System.nanoTime() - begin > LONGEST_WAIT.toNanos()) {
        throw Reason.OVERLOADED.exception(
            "a stalled thread holds up the DC's log; try again later");
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
  }

  /** Writes all the frames that are ready, and waits for none. */
  synchronized void writeReady() {
    while (true) {
      LogBuffer buffer = oldest;
      long from = log.end();
      long to = buffer.readyEnd();
      if (to > from) {
        log.append(buffer.bytes, (int) (from - buffer.start), (int) (to - from));
      }
      LogBuffer next = buffer.next.get();
      if (next == null || log.end() < next.start) {
        return;
      }
      oldest = next;
      if (buffer.bytes.length == bufferBytes && free.size() < MAX_FREE_BUFFERS) {
        byte[] array = buffer.bytes;
        epochs.retireIfPrompt(() -> recycle(array));
      }
    }
  }

  private void recycle(byte[] array) {
    if (free.size() < MAX_FREE_BUFFERS) {
      free.add(array);
    }
  }

  private LogBuffer newest() {
    return requireNonNull(newest.get());
  }
}
