package io.noticedb.recovery.log;

import io.noticedb.recovery.file.StoredFile;
import java.io.IOException;

/**
 * How a {@link Segment} claims space ahead of its frames. Linux caches each write as one unit. A
 * later write into that costs more the larger it is, whereas a mapping gains from large units.
 */
enum Allocation {
  FOR_WRITES(256 << 10, 16 << 10),

  /** Each step costs a new mapping, so the steps are larger. */
  FOR_MAPPING(1 << 20, 128 << 10);

  private static final byte[] ZEROS = new byte[FOR_MAPPING.unitBytes];

  /** How much space is claimed at a time. */
  final int stepBytes;

  private final int unitBytes;

  Allocation(int stepBytes, int unitBytes) {
    this.stepBytes = stepBytes;
    this.unitBytes = unitBytes;
  }

  void fillWithZeros(StoredFile file, long fromOffset, long toOffset) throws IOException {
    for (long offset = fromOffset; offset < toOffset; offset += unitBytes) {
      file.write(offset, ZEROS, 0, (int) Math.min(unitBytes, toOffset - offset));
    }
  }
}
