package io.noticedb.tc.log;

import io.noticedb.recovery.HeapBytes;
import io.noticedb.spi.Write;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.function.Predicate;

/**
 * Picks the writes that one read of the log keeps, so that a commit of any size can be passed on in
 * parts. One thread may call.
 */
public final class WriteWindow implements Predicate<Write> {
  private final long capacityBytes;
  private int writesToSkip;
  private long bytes;
  private long cutVersion = Long.MAX_VALUE;

  /** Skips so many writes, and then takes them up to the one that fills the capacity. */
  public WriteWindow(int writesToSkip, long capacityBytes) {
    this.writesToSkip = writesToSkip;
    this.capacityBytes = capacityBytes;
  }

  @Override
  public boolean test(Write write) {
    if (writesToSkip > 0) {
      writesToSkip--;
      return false;
    }
    if (bytes >= capacityBytes) {
      cutVersion = Math.min(cutVersion, write.version());
      return false;
    }
    byte[] value = write.value();
    bytes +=
        VersionedWrite.heapBytes(
            1, write.key().length + (value == null ? 0 : HeapBytes.ofArray(value.length)));
    return true;
  }

  /** Makes room for the next read, once the writes of the last one have been passed on. */
  public void empty() {
    bytes = 0;
  }

  /** Whether a write was left out for lack of room. The reader must then begin anew. */
  public boolean isCut() {
    return cutVersion != Long.MAX_VALUE;
  }

  /** The first commit of which a write was left out for lack of room. */
  public long cutVersion() {
    return cutVersion;
  }
}
