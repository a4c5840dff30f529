package io.noticedb.recovery.log;

import io.noticedb.api.NoticeDbException;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.Mapping;
import io.noticedb.recovery.file.NoSpaceException;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.FileHeader;
import io.noticedb.recovery.format.FrameReader;
import java.io.IOException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** One file of a {@link SegmentedLog}, named after the position of its first frame. */
public final class Segment {
  private static final String SUFFIX = ".log";
  private static final int DIGITS = 16;
  private static final int REWRITE_BYTES = 256 << 10;

  final StoredFile file;
  private final Directory directory;
  private final FileHeader header;
  private final String path;
  volatile long end;

  /** The file has space up to here, if that is past the end. Only the appending thread uses it. */
  long allocatedEnd;

  /** Replay found frames from here on that nothing shows to have been synced. */
  long doubtFrom = Long.MAX_VALUE;

  private volatile @Nullable Mapping mapping;

  /** Where the last region ends that was mapped, or could not be. */
  private long mappedEnd;

  Segment(DataDirectory dataDir, long start, StoredFile file) {
    this.file = file;
    this.directory = dataDir.directory();
    this.header = dataDir.header(start);
    this.path = directory.describe(fileName(start));
    this.end = start;
  }

  static String fileName(long start) {
    return HexFormat.of().toHexDigits(start) + SUFFIX;
  }

  /** The start position in a segment's file name, or -1 for any other name. */
  static long startOf(String fileName) {
    return fileName.matches("[0-7][0-9a-f]{15}\\" + SUFFIX)
        ? HexFormat.fromHexDigitsToLong(fileName, 0, DIGITS)
        : -1;
  }

  public String name() {
    return fileName(start());
  }

  /** The position of the first frame. */
  public long start() {
    return header.startPosition();
  }

  /** The position after the last frame. */
  public long end() {
    return end;
  }

  public long sizeBytes() {
    return end - start();
  }

  long offsetOf(long position) {
    return FileHeader.BYTES + position - start();
  }

  /** Fills the file with zeros up to {@code position}. A full disk gets that space back. */
  void allocate(long position, Allocation allocation) throws IOException {
    long had = Math.max(end, allocatedEnd);
    try {
      allocation.fillWithZeros(file, offsetOf(had), offsetOf(position));
    } catch (NoSpaceException full) {
      file.truncate(offsetOf(had));
      throw full;
    }
    allocatedEnd = position;
  }

  /** How to claim the next space. Large steps must not use up the disk's reserve. */
  Allocation nextAllocation() throws IOException {
    return mapping != null && directory.usableBytes() > 16L * Allocation.FOR_MAPPING.stepBytes
        ? Allocation.FOR_MAPPING
        : Allocation.FOR_WRITES;
  }

  /** Maps the allocated space from the end on, unless a write of this length would not gain. */
  void mapFor(int length) {
    if (length <= Mapping.MAX_WRITE_BYTES
        && end + length > mappedEnd
        && end + length <= allocatedEnd) {
      unmap();
      mappedEnd = Math.min(allocatedEnd, end + 2L * Allocation.FOR_MAPPING.stepBytes);
      mapping = directory.map(name(), offsetOf(end), (int) (mappedEnd - end));
    }
  }

  /** Every write is offered to the mapping, which must know how far the file is blank. */
  void write(long position, byte[] bytes, int offset, int length) throws IOException {
    Mapping current = mapping;
    if (current == null || !current.write(offsetOf(position), bytes, offset, length)) {
      file.write(offsetOf(position), bytes, offset, length);
    }
  }

  void touchAhead() {
    Mapping current = mapping;
    if (current != null) {
      current.touchAhead();
    }
  }

  /** Call once the segment is synced and a later one exists. */
  void finish() throws IOException {
    file.finish(name());
  }

  void close() throws IOException {
    unmap();
    file.close();
  }

  private void unmap() {
    Mapping current = mapping;
    if (current != null) {
      mapping = null;
      current.close();
    }
  }

  /** Cuts the file off after its last frame, and syncs it. */
  void trimAndSync() throws IOException {
    unmap();
    allocatedEnd = end;
    file.truncate(offsetOf(end));
    rewriteFramesInDoubt();
    file.sync();
  }

  /**
   * When a sync fails, Linux marks the pages clean and keeps them. The next process can read those
   * frames, but its own sync stores them only if it has written them again.
   */
  private void rewriteFramesInDoubt() throws IOException {
    for (long position = doubtFrom; position < end; position += REWRITE_BYTES) {
      byte[] bytes = new byte[(int) Math.min(REWRITE_BYTES, end - position)];
      file.write(
          offsetOf(position), bytes, 0, file.read(offsetOf(position), bytes, 0, bytes.length));
    }
    doubtFrom = Long.MAX_VALUE;
  }

  void checkHeader() throws IOException {
    header.expectIn(file, path);
  }

  /** Reads only finished appends, through a window of about {@code windowBytes}. */
  FrameReader appendedReader(long windowBytes) {
    return new FrameReader(file, header, path, end, windowBytes);
  }

  FrameReader reader() throws IOException {
    return new FrameReader(file, header, path);
  }

  NoticeDbException damageAt(long position, String what) {
    return Failures.damage(path, offsetOf(position), what);
  }

  @Override
  public String toString() {
    return path;
  }
}
