package io.noticedb.recovery.file;

import com.sun.management.UnixOperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * Bounds how many {@linkplain StoredFile#finish finished} files are open, and closes those that
 * have not been read lately, by the clock algorithm. Any thread may call.
 *
 * <p>A file takes a slot before it opens, and cannot be evicted until its first call has ended. So
 * the bound is never passed, and every reader gets on however many compete.
 */
public final class FileCache {
  private static final int LEAST_CAPACITY = 4;

  /** Assumed where the runtime does not tell the limit on open files. */
  private static final long USUAL_LIMIT = 1024;

  /** About what a JVM keeps open for itself, most of it jars. */
  private static final long RUNTIME_FILES = 100;

  /** The limit is the process's, and most of it is left to connections and the host program. */
  static final FileCache SHARED =
      new FileCache(Math.max(LEAST_CAPACITY, (int) ((limit() - RUNTIME_FILES) / 8)));

  private final int capacity;

  /** A permit for each slot that is free or can be emptied. */
  private final Semaphore slots;

  /** The open files, in the order in which the clock's hand reaches them. */
  private final Set<CachedFile> evictable = new LinkedHashSet<>();

  private int opening;

  public FileCache(int capacity) {
    this.capacity = capacity;
    this.slots = new Semaphore(capacity);
  }

  private static long limit() {
    return ModuleLayer.boot().findModule("jdk.management").isPresent()
            && ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean os
        ? Math.min(Integer.MAX_VALUE, os.getMaxFileDescriptorCount())
        : USUAL_LIMIT;
  }

  /** Takes a slot, which the caller must {@link #settle} even if this throws. */
  void reserve() throws IOException {
    slots.acquireUninterruptibly();
    CachedFile victim;
    synchronized (this) {
      victim = ++opening + evictable.size() > capacity ? takeVictim() : null;
    }
    if (victim != null) {
      victim.evict();
    }
  }

  /** Leaves a reserved slot to a file that is now open, or frees it. */
  synchronized void settle(@Nullable CachedFile opened) {
    if (opened != null) {
      evictable.add(opened);
    }
    opening--;
    slots.release();
  }

  synchronized void forget(CachedFile closed) {
    evictable.remove(closed);
  }

  /** Gives a descriptor back to a process that has run out. False if there is none to give. */
  boolean evictOne() throws IOException {
    CachedFile victim = takeVictim();
    if (victim != null) {
      victim.evict();
    }
    return victim != null;
  }

  private synchronized @Nullable CachedFile takeVictim() {
    for (int chances = evictable.size(); !evictable.isEmpty(); chances--) {
      CachedFile next = evictable.iterator().next();
      evictable.remove(next);
      if (!next.clearReferenced() || chances == 0) {
        return next;
      }
      evictable.add(next);
    }
    return null;
  }
}
