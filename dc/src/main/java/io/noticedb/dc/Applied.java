package io.noticedb.dc;

import io.noticedb.spi.Write;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/** How much of the TC's log the tree holds. One thread at a time writes, and any may read. */
final class Applied {
  /** What redoing a write costs beyond its bytes. */
  private static final int WRITE_OVERHEAD_BYTES = 32;

  private volatile long version;
  private final AtomicLong bytes = new AtomicLong();

  Applied(long version) {
    this.version = version;
  }

  /** The tree holds every commit up to this one. */
  long version() {
    return version;
  }

  /** The volume of the writes applied in this run. */
  long bytes() {
    return bytes.get();
  }

  void add(int ranges, List<Write> writes, long throughVersion) {
    long volume = (long) WRITE_OVERHEAD_BYTES * ranges;
    for (Write write : writes) {
      volume += WRITE_OVERHEAD_BYTES + write.dataBytes();
    }
    bytes.addAndGet(volume);
    version = Math.max(version, throughVersion);
  }
}
