package io.noticedb.dc;

import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import java.nio.ByteBuffer;

/**
 * The latest epoch of its TC's layout that a DC has been sent. One thread may call at a time.
 *
 * <pre>
 * layout-epoch:  long epoch
 * </pre>
 */
final class LayoutEpoch {
  private final AtomicFile file;
  private long epoch;

  LayoutEpoch(DataDirectory dataDir) {
    file = dataDir.file("layout-epoch");
    file.read(chunk -> epoch = chunk.getLong());
  }

  long get() {
    return epoch;
  }

  void raiseTo(long later) {
    if (later > epoch) {
      file.write(ByteBuffer.allocate(Long.BYTES).putLong(later).flip());
      epoch = later;
    }
  }
}
