package io.noticedb.recovery.file;

import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.util.Arrays;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A region of a file in memory, which takes writes without a system call. They are the file's own
 * cached pages, so they outlive the process, and {@link StoredFile#sync} stores them. Any thread
 * may call.
 *
 * <p>A store into a page that the kernel refuses is skipped, and the JVM reports that only later.
 * So each write is read back.
 *
 * <p>The region must be blank at first, and every write to it must be offered here, even one that
 * then goes another way. Pages from the frontier on are thus still blank, and can be {@linkplain
 * #touchAhead touched} with a zero while a write goes on below it.
 */
public final class Mapping implements AutoCloseable {
  /** Larger writes gain little, since the system call is a small part of their cost. */
  public static final int MAX_WRITE_BYTES = 4 << 10;

  private static final int PAGE_BYTES = 4 << 10;

  private final long start;
  private final byte[] echo = new byte[MAX_WRITE_BYTES];

  /** Held to touch a page, to move the frontier, and to let go of the pages. Taken after this. */
  private final Lock touching = new ReentrantLock();

  private @Nullable MappedByteBuffer pages;

  /** No write has reached this position. It moves a page at a time. */
  private volatile long frontier;

  /** The last frontier that has been touched. */
  private volatile long touched;

  private byte[][] nothing = new byte[0][0];

  Mapping(long start, MappedByteBuffer pages) {
    this.start = start;
    this.pages = pages;
    frontier = start;
    touched = start;
  }

  /** False if the bytes may not be in the file, so that the caller must write them another way. */
  public synchronized boolean write(long position, byte[] from, int offset, int length) {
    if (position + length > frontier) {
      moveFrontierPast(position + length);
    }
    MappedByteBuffer open = pages;
    if (open == null
        || length == 0
        || length > MAX_WRITE_BYTES
        || position < start
        || position + length > start + open.capacity()) {
      return false;
    }
    int index = (int) (position - start);
    try {
      // A read that is cut short too must not pass for an echo.
      echo[0] = (byte) ~from[offset];
      echo[length - 1] = (byte) ~from[offset + length - 1];
      open.put(index, from, offset, length).get(index, echo, 0, length);
      boolean echoed = Arrays.equals(echo, 0, length, from, offset, offset + length);
      // Zeros echo even from a second page that has refused them.
      if (!echoed || position % PAGE_BYTES + length > PAGE_BYTES) {
        throwAnyFault();
      }
      if (echoed) {
        return true;
      }
    } catch (InternalError fault) {
      // The caller then uses a system call, which reports the cause.
    }
    close();
    return false;
  }

  /**
   * Takes the page fault that a coming write would take, unless another thread is doing so. A fault
   * can cost as much as ten commits, and here it holds up no other writer.
   */
  public void touchAhead() {
    if (touched != frontier && touching.tryLock()) {
      try {
        touched = frontier;
        MappedByteBuffer open = pages;
        if (open != null && frontier - start < open.capacity()) {
          open.put((int) (frontier - start), (byte) 0);
          throwAnyFault();
        }
      } catch (InternalError fault) {
        // The write that gets there meets it too.
      } finally {
        touching.unlock();
      }
    }
  }

  private void moveFrontierPast(long end) {
    touching.lock();
    try {
      frontier = (end + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES;
    } finally {
      touching.unlock();
    }
  }

  /**
   * HotSpot throws for a refused page when the thread next calls into its runtime, which could be
   * anywhere. Making an array of arrays, of a size that the compiler cannot know, is such a call.
   */
  private void throwAnyFault() {
    nothing = new byte[nothing.length][nothing.length];
  }

  /** Lets go of the file, which could otherwise not give its space back once it is deleted. */
  @Override
  public synchronized void close() {
    ByteBuffer open = pages;
    touching.lock();
    try {
      pages = null;
    } finally {
      touching.unlock();
    }
    if (open != null) {
      Mapper.unmap(open);
    }
  }
}
