package io.noticedb.replication.state;

import io.noticedb.recovery.format.Payload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a batch of commits into entries, and joins them again. One thread may add at a time.
 *
 * <p>Nothing counts before the last part is in the log, so a large transaction stays atomic.
 */
public final class EntryChunker {
  /**
   * Under half of the largest entry that {@code RatisSettings} allows. After a larger one, Ratis
   * cannot read past the zeros at the end of its open segment, and so cannot restart.
   */
  public static final int PART_BYTES = 1_000_000;

  private final List<ByteBuffer> parts = new ArrayList<>();
  private int bytes;

  /** Passes on one part at a time, so that the parts need not all be in memory. */
  static void cut(
      long afterVersion,
      long throughVersion,
      List<ByteBuffer> commits,
      Consumer<LogEntry.Commits> parts) {
    Payload rest = Payload.of(commits);
    int total = rest.remaining();
    for (int offset = 0; offset < total; offset += PART_BYTES) {
      ByteBuffer part = rest.slice(Math.min(PART_BYTES, total - offset));
      parts.accept(new LogEntry.Commits(afterVersion, throughVersion, offset, total, part));
    }
  }

  /** Returns the bytes of all parts once this one completes them, or else null. */
  @Nullable List<ByteBuffer> add(LogEntry.Commits part) {
    if (part.offset() != bytes) {
      abandon();
      if (part.offset() != 0) {
        return null;
      }
    }
    parts.add(part.bytes());
    bytes += part.bytes().remaining();
    if (bytes < part.totalBytes()) {
      return null;
    }
    List<ByteBuffer> whole = List.copyOf(parts);
    abandon();
    return whole;
  }

  /** Drops the parts of a term that has ended. */
  void abandon() {
    parts.clear();
    bytes = 0;
  }

  boolean isEmpty() {
    return parts.isEmpty();
  }
}
