package io.noticedb.tc.base;

import io.noticedb.api.NoticeDbException;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The store's time, by which keys expire and commits are dated, in milliseconds since 1970. Any
 * thread may call.
 *
 * <p>It follows the wall clock forwards, and runs on by the monotonic clock while the wall clock is
 * behind. Until a key gets a time to live it is not in use: snapshots do not read it, it has no
 * file, and it waits for a wall clock that is behind. Invariants:
 *
 * <ol>
 *   <li>For readers it stands still from when a commit is validated against it until that commit is
 *       visible. So no reader finds a key expired that an earlier commit, still unseen, found
 *       alive.
 *   <li>A run starts no earlier than the time in the file and that of any commit in the log.
 *   <li>The file has reached a key's expiry time before anyone learns that the key has expired.
 * </ol>
 *
 * <pre>
 * store-time:  long milliseconds
 * </pre>
 */
public final class StoreClock implements AutoCloseable {
  /** Before every expiry time. */
  public static final long NO_TIME = -1;

  /** No wall clock gets this far, and any time to live can be added. */
  static final long LATEST_MILLIS = 1L << 60;

  private static final Logger LOG = LoggerFactory.getLogger(StoreClock.class);

  /** What a crash can take of the time that only the monotonic clock has counted. */
  private static final long SAVE_PERIOD_AHEAD_MILLIS = 500;

  private static final long SAVE_PERIOD_MILLIS = 10_000;

  private final LongSupplier wallMillis;
  private final LongSupplier nanos;
  private final AtomicFile file;
  private final Object fileLock = new Object();
  private volatile boolean inUse;

  // The time was anchorMillis when the monotonic clock showed anchorNanos.
  private long anchorMillis;
  private long anchorNanos;
  private long latestMillis;

  /** The times of the groups of commits that are not yet visible, oldest first. */
  private final Deque<Long> holds = new ArrayDeque<>();

  /** What {@link #stamp} last gave, unless the clock has been advanced since. */
  private volatile long stampMillis = NO_TIME;

  private volatile long savedMillis = NO_TIME;

  /** The time of the last save that failed. */
  private volatile long failedMillis = NO_TIME;

  private boolean closed;

  public StoreClock(DataDirectory dataDir, TcOptions options) {
    this.wallMillis = options.wallClock();
    this.nanos = options.clock();
    this.file = dataDir.file("store-time");

    file.read(chunk -> savedMillis = decode(chunk));
    resumeFrom(savedMillis);
  }

  /** Reads a stored time. */
  public static long decode(ByteBuffer from) {
    long millis = from.getLong();
    MalformedPayload.unless(millis >= 0 && millis <= LATEST_MILLIS, "the time is impossible");
    return millis;
  }

  /** Puts the clock to use, no earlier than a time that it has reached, unless that is none. */
  public synchronized void resumeFrom(long millis) {
    if (millis != NO_TIME) {
      if (!inUse) {
        anchorNanos = nanos.getAsLong();
        inUse = true;
      }
      advanceTo(millis);
    }
  }

  /** Notes a time that the store has reached. An earlier one does not slow the clock. */
  public synchronized void advanceTo(long millis) {
    long nowNanos = nanos.getAsLong();
    if (millis > countedAt(nowNanos)) {
      anchorMillis = millis;
      anchorNanos = nowNanos;
      stampMillis = NO_TIME;
    }
  }

  /** The time, whether or not the clock is in use. */
  public long time() {
    return read();
  }

  /** The time of a commit, which no hold stops. It is cheap, and for the ordering thread. */
  public long stamp() {
    long millis = stampMillis;
    if (inUse || wallMillis.getAsLong() != millis) {
      millis = advance();
      stampMillis = millis;
    }
    return millis;
  }

  /** The time, or {@link #NO_TIME} in a store that has never had a key that expires. */
  public long now() {
    return inUse ? read() : NO_TIME;
  }

  /** As {@link #now}, but no earlier than any time that a commit was validated against. */
  public long reached() {
    return inUse ? advance() : NO_TIME;
  }

  /** Returns the time, which readers do not pass until it is released. For the ordering thread. */
  public synchronized long hold() {
    resumeFrom(0);
    long millis = advance();
    holds.addLast(millis);
    return millis;
  }

  /** Takes back the newest hold, on which nothing has come to rest. */
  public synchronized void withdraw() {
    holds.removeLast();
  }

  /** Ends the oldest holds, in one step with making their commits visible. */
  public synchronized void release(int count, Runnable publish) {
    publish.run();
    for (int i = 0; i < count; i++) {
      holds.removeFirst();
    }
  }

  /** Makes sure that no later run starts before a time that has been reached. May sync a file. */
  public void persist(long millis) {
    if (millis > savedMillis && millis > failedMillis) {
      trySaveThrough(millis);
    }
  }

  /**
   * Saves the time now and then. Call while some key has yet to expire. True if the clock is ahead
   * of the wall clock, and so must be saved often.
   */
  public boolean saveIfDue() {
    long millis = now();
    boolean ahead = millis - wallMillis.getAsLong() > SAVE_PERIOD_AHEAD_MILLIS;
    if (failedMillis > savedMillis
        || millis - savedMillis >= (ahead ? SAVE_PERIOD_AHEAD_MILLIS : SAVE_PERIOD_MILLIS)) {
      trySaveThrough(millis);
    }
    return ahead;
  }

  /** Saves the time, unless the file has reached {@code millis}. Throws if that fails. */
  public void saveThrough(long millis) {
    synchronized (fileLock) {
      if (inUse && !closed && millis > savedMillis) {
        long reached = reached();
        file.write(ByteBuffer.allocate(Long.BYTES).putLong(reached).flip());
        savedMillis = reached;
      }
    }
  }

  /** Saves the time, and leaves the file alone from then on. */
  @Override
  public void close() {
    synchronized (fileLock) {
      trySaveThrough(now());
      closed = true;
    }
  }

  /** Reads must go on with a full or failing disk, so a failure is only logged and tried again. */
  private void trySaveThrough(long millis) {
    try {
      saveThrough(millis);
    } catch (NoticeDbException e) {
      if (failedMillis <= savedMillis) {
        LOG.warn("The store's time rests on the wall clock until it is saved: {}", e.getMessage());
      }
      failedMillis = reached();
    }
  }

  private long countedAt(long nowNanos) {
    return anchorMillis + (inUse ? TimeUnit.NANOSECONDS.toMillis(nowNanos - anchorNanos) : 0);
  }

  private synchronized long read() {
    return holds.isEmpty() ? advance() : holds.getFirst();
  }

  private synchronized long advance() {
    long wall = Math.min(wallMillis.getAsLong(), LATEST_MILLIS);
    long nowNanos = nanos.getAsLong();
    long counted = countedAt(nowNanos);
    if (wall > counted) {
      anchorMillis = wall;
      anchorNanos = nowNanos;
    }
    latestMillis = Math.min(Math.max(latestMillis, Math.max(wall, counted)), LATEST_MILLIS);
    return latestMillis;
  }
}
