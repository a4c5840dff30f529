package io.noticedb.recovery.log;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.NoSpaceException;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.format.Payload;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An append-only run of {@link Frames}, kept in segment files. A position counts the bytes of
 * frames since the log began, so no position or segment name is ever used twice.
 *
 * <p>One thread at a time may append; any may do the rest, and all but closing also during an
 * append. Invariants:
 *
 * <ol>
 *   <li>A segment is synced before the next one exists, so a crash loses only a suffix of the log.
 *   <li>No frame spans two segments.
 *   <li>After a failed write or sync, all later ones fail: the kernel may have dropped the pages. A
 *       write that only found the disk full is the exception.
 *   <li>Only the last segment stays open. The others share the {@link
 *       io.noticedb.recovery.file.FileCache}.
 * </ol>
 */
public final class SegmentedLog implements AutoCloseable {
  private static final int STAGING_BYTES = 256 << 10;

  /** Replays from the oldest segment there is. */
  public static final long OLDEST = -1;

  private final DataDirectory dataDir;
  private final Frames frames;
  private final long segmentBytes;
  private final ConcurrentNavigableMap<Long, Segment> segments;
  private final AtomicLong sizeBytes = new AtomicLong();
  private final SegmentMaker maker;
  private final boolean isNew;

  /** Held to sync a segment, or to change which segments there are. */
  private final Object syncLock = new Object();

  private volatile Segment active;
  private volatile long synced;

  /** Joins the pieces of a frame into large writes. Only the appending thread uses it. */
  private byte[] staging = {};

  private volatile @Nullable NoticeDbException failure;

  /** Appends up to here have their space in the last segment, however long that makes it. */
  private long claimedEnd;

  private boolean mapped;
  private boolean closed;

  private SegmentedLog(
      DataDirectory dataDir, long segmentBytes, ConcurrentNavigableMap<Long, Segment> segments)
      throws IOException {
    this.dataDir = dataDir;
    this.frames = new Frames(dataDir.id());
    this.segmentBytes = segmentBytes;
    this.segments = segments;
    this.maker = new SegmentMaker(dataDir, segmentBytes);
    this.isNew = segments.isEmpty();
    active =
        isNew
            ? added(maker.make(0, 0, Allocation.FOR_WRITES, null))
            : segments.lastEntry().getValue();
    synced = active.end;
    segments.values().forEach(segment -> sizeBytes.addAndGet(segment.sizeBytes()));
  }

  /**
   * Replays the log into {@code reader}, cuts off a torn tail, and makes the rest durable.
   *
   * @param segmentBytes a segment ends before the append that would take it past this size
   * @param from the position of the first frame to replay, or {@link #OLDEST}
   * @throws io.noticedb.api.DataLossException if synced frames are damaged or missing
   */
  public static SegmentedLog open(
      DataDirectory dataDir, long segmentBytes, long from, Consumer<Frame> reader) {
    SegmentedLog log = openToRead(dataDir, segmentBytes, from, reader);
    try {
      log.trimAndMark();
      return log;
    } catch (RuntimeException e) {
      Failures.closeAfter(e, log::abandon);
      throw e;
    }
  }

  /**
   * As {@link #open}, for a log that is seldom synced. Where it can, it copies frames into a {@link
   * io.noticedb.recovery.file.Mapping} of the room that was made. After a sync, that costs more
   * than a write.
   */
  public static SegmentedLog openMapped(
      DataDirectory dataDir, long segmentBytes, long from, Consumer<Frame> reader) {
    SegmentedLog log = open(dataDir, segmentBytes, from, reader);
    log.mapped = true;
    return log;
  }

  /**
   * Replays as {@link #open} does, but leaves the files as they are until {@link #trimAndMark}. To
   * write nothing at all, end with {@link #abandon}.
   */
  public static SegmentedLog openToRead(
      DataDirectory dataDir, long segmentBytes, long from, Consumer<Frame> reader) {
    ConcurrentNavigableMap<Long, Segment> segments = new ConcurrentSkipListMap<>();
    try {
      Replay.findSegments(dataDir, segments);
      Replay.run(dataDir, segments, from, reader);
      return new SegmentedLog(dataDir, segmentBytes, segments);
    } catch (IOException | RuntimeException e) {
      segments.values().forEach(segment -> Failures.closeAfter(e, segment.file));
      throw e instanceof IOException io
          ? Failures.storage("open the log in " + dataDir, io)
          : (RuntimeException) e;
    }
  }

  /** The start of the oldest segment of a log that is not open, or 0 if it has none. */
  public static long oldestStartIn(DataDirectory dataDir) {
    return dataDir.directory().names().stream()
        .mapToLong(Segment::startOf)
        .filter(start -> start >= 0)
        .min()
        .orElse(0);
  }

  /** Whether this opening created the log. */
  public boolean isNew() {
    return isNew;
  }

  /** The position at which the next append lands. */
  public long end() {
    return active.end;
  }

  /** The position up to which the log is durable. */
  public long synced() {
    return synced;
  }

  /** The bytes of frames in all segments. */
  public long sizeBytes() {
    return sizeBytes.get();
  }

  /** The segments, oldest first. The last is the one being written. */
  public List<Segment> segments() {
    return List.copyOf(segments.values());
  }

  /**
   * Makes a frame, to be appended at {@code position}, of the payload that stands {@link
   * Frames#HEADER_BYTES} after {@code offset}.
   */
  public void seal(byte[] bytes, int offset, byte type, int payloadBytes, long position) {
    frames.seal(bytes, offset, type, payloadBytes, position, synced);
  }

  /**
   * Claims the disk space for the next appends, of up to {@code length} bytes in all, so that a
   * full disk is found before anything depends on them. It counts as appending. A refusal leaves
   * the space of earlier claims.
   *
   * @return how many bytes may now be appended without another claim
   */
  public long makeRoom(int length) {
    if (active.end + length > active.allocatedEnd || active.sizeBytes() + length > segmentBytes) {
      extend(length);
    }
    claimedEnd =
        Math.max(active.end + length, Math.min(active.allocatedEnd, active.start() + segmentBytes));
    return claimedEnd - active.end;
  }

  private void extend(int length) {
    checkWritable();
    try {
      Allocation allocation = active.nextAllocation();
      long roomBytes = length + Math.min(allocation.stepBytes, segmentBytes / 4);
      rollIfFull(length, roomBytes, allocation);
      if (active.end + length > active.allocatedEnd) {
        active.allocate(active.end + roomBytes, allocation);
      }
    } catch (IOException e) {
      throw appendFailure(e);
    }
  }

  /** Hands whole, sealed frames to the operating system. After DISK_FULL, append the same again. */
  public void append(byte[] bytes, int offset, int length) {
    append(length, (segment, position) -> segment.write(position, bytes, offset, length));
  }

  /** Makes one frame of the pieces, however large, and appends it as {@link #append} does. */
  public void appendFrame(byte type, List<ByteBuffer> pieces) {
    Payload payload = Payload.of(pieces);
    int length = Frames.HEADER_BYTES + payload.remaining();
    if (staging.length == 0) {
      staging = new byte[STAGING_BYTES];
    }
    frames.putHeader(staging, 0, type, pieces, end(), synced);
    append(
        length,
        (segment, position) -> {
          for (int done = 0; done < length; done += STAGING_BYTES) {
            int count = Math.min(STAGING_BYTES, length - done);
            int from = done == 0 ? Frames.HEADER_BYTES : 0;
            payload.get(staging, from, count - from);
            segment.write(position + done, staging, 0, count);
          }
        });
  }

  private interface Writer {
    void writeAt(Segment segment, long position) throws IOException;
  }

  private void append(int length, Writer writer) {
    checkWritable();
    if (active.end + length > claimedEnd) {
      rollIfFull(length, 0, Allocation.FOR_WRITES);
    }
    try {
      Segment segment = active;
      long position = segment.end;
      if (mapped) {
        segment.mapFor(length);
      }
      writer.writeAt(segment, position);
      segment.end = position + length;
      sizeBytes.addAndGet(length);
    } catch (IOException e) {
      throw appendFailure(e);
    }
  }

  /** Readies a mapped log's memory for the next append. Best called while others may append. */
  public void touchAhead() {
    active.touchAhead();
  }

  /** Makes every finished append durable, and returns {@link #synced}. */
  public long sync() {
    synchronized (syncLock) {
      checkWritable();
      long target = active.end;
      if (target > synced) {
        try {
          active.file.sync();
        } catch (IOException e) {
          throw fail(Failures.storage("sync " + active, e));
        }
        synced = target;
      }
      return synced;
    }
  }

  /**
   * Fills a file with zeros to be the next segment, unless one is ready. A sync that overwrites
   * blocks takes about half as long as one that grows a file. One thread at a time may call.
   */
  public void prepareSpare() {
    maker.prepareSpare();
  }

  /** Reads appended bytes that lie within one segment. Checks no checksum. */
  public void read(long position, byte[] into, int length) {
    Segment segment = segmentHolding(position, length);
    try {
      if (segment.file.read(segment.offsetOf(position), into, 0, length) < length) {
        throw segment.damageAt(position, "it ends early");
      }
    } catch (IOException e) {
      // Not damage even if the file is gone. It may come back, and a DC gives up damaged pages.
      throw Failures.storage("read " + segment, e);
    }
  }

  /** Passes on the frames that begin in {@code [from, to)}. One must begin at {@code from}. */
  public void readFrames(long from, long to, Consumer<Frame> reader) {
    for (long position = from; position < to; ) {
      Segment segment = segmentHolding(position, Frames.HEADER_BYTES);
      long stop = Math.min(to, segment.end);
      try {
        position =
            Replay.readFrames(segment.appendedReader(stop - position), position, stop, reader);
      } catch (NoSuchFileException e) {
        throw Replay.missing(dataDir, segment.start());
      } catch (IOException e) {
        throw Failures.storage("read " + segment, e);
      }
      if (position < stop) {
        throw segment.damageAt(position, "a frame fails its checksum");
      }
    }
  }

  /**
   * Throws {@link io.noticedb.api.DataLossException} unless each segment ends where the next
   * begins.
   */
  public void checkContiguous() {
    for (Segment segment : segments.values()) {
      Long next = segments.higherKey(segment.start());
      if (next != null && next != segment.end) {
        throw segment.damageAt(
            segment.end,
            "it ends out of place, or segment " + Segment.fileName(segment.end) + " is missing");
      }
    }
  }

  /** The segment with these bytes. Throws {@link io.noticedb.api.DataLossException} if none has. */
  public Segment segmentHolding(long position, int length) {
    Map.Entry<Long, Segment> entry = segments.floorEntry(position);
    if (entry == null || position + length > entry.getValue().end) {
      throw Replay.missing(dataDir, position);
    }
    return entry.getValue();
  }

  /** The error for bytes at {@code position} that the caller has found to be wrong. */
  public NoticeDbException damageAt(long position, String what) {
    return segmentHolding(position, 0).damageAt(position, what);
  }

  /** Durably deletes a segment, other than the last, that nobody reads any more. */
  public void delete(Segment segment) {
    synchronized (syncLock) {
      checkWritable();
      if (segment.start() >= active.start()) {
        throw new IllegalArgumentException(segment + " is still being written");
      }
      if (!segments.remove(segment.start(), segment)) {
        return;
      }
    }
    try {
      segment.close();
      dataDir.directory().delete(Segment.fileName(segment.start()));
      dataDir.directory().sync();
      sizeBytes.addAndGet(-segment.sizeBytes());
    } catch (IOException e) {
      throw fail(Failures.storage("delete " + segment, e));
    }
  }

  /** Throws the failure that has stopped this log, if one has. */
  public void checkWritable() {
    NoticeDbException first = failure;
    if (first != null) {
      throw first.reason().exception(String.valueOf(first.getMessage()), first);
    }
  }

  /** Syncs and seals the log, so that any later flaw counts as damage, and closes its files. */
  @Override
  public void close() {
    synchronized (syncLock) {
      try {
        if (failure == null) {
          trimAndMark();
        }
      } finally {
        abandon();
      }
    }
  }

  /** Closes the files and writes nothing. */
  public void abandon() {
    synchronized (syncLock) {
      if (closed) {
        return;
      }
      closed = true;
      NoticeDbException reason =
          fail(Reason.CLOSED.exception("the log in " + dataDir + " is closed"));
      segments.values().forEach(segment -> Failures.closeAfter(reason, segment::close));
    }
  }

  /** Cuts the log off after its last valid frame and syncs it, so that appends may begin. */
  public void trimAndMark() {
    try {
      maker.discardSpare();
      active.trimAndSync();
    } catch (IOException e) {
      throw fail(Failures.storage("sync " + active, e));
    }
    synced = active.end;
    mark();
  }

  private void rollIfFull(int length, long roomBytes, Allocation allocation) {
    if (active.sizeBytes() > 0 && active.sizeBytes() + length > segmentBytes) {
      synchronized (syncLock) {
        checkWritable();
        try {
          Segment full = active;
          active = added(maker.make(full.end, roomBytes, allocation, full));
          full.finish();
        } catch (IOException e) {
          throw appendFailure(e); // Under the lock, or a waiting thread would retry a failed sync.
        }
        synced = active.start();
        mark();
      }
    }
  }

  /** An older mark still holds, so the log can do without a new one while the disk is full. */
  private void mark() {
    try {
      Failures.unlessDiskFull(() -> new LogMark(active.start(), synced).write(dataDir));
    } catch (NoticeDbException e) {
      throw fail(e);
    }
  }

  private Segment added(Segment segment) {
    segments.put(segment.start(), segment);
    return segment;
  }

  private NoticeDbException appendFailure(IOException cause) {
    NoticeDbException failed = Failures.storage("append to " + active, cause);
    return cause instanceof NoSpaceException ? failed : fail(failed);
  }

  /** Stops all writes for {@code cause}, unless they are stopped already, and returns it. */
  public NoticeDbException fail(NoticeDbException cause) {
    NoticeDbException lasting =
        cause.reason() == Reason.DISK_FULL
            ? Reason.STORAGE_FAILED.exception(cause.getMessage() + ", then restart", cause)
            : cause;
    if (failure == null) {
      failure = lasting;
    }
    return lasting;
  }
}
