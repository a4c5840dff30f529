package io.noticedb.bench.report;

import io.noticedb.bench.load.DeviceBytes;
import io.noticedb.bench.load.Measurement;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * What a cold row cost the disk. A figure is null where the operating system does not tell.
 *
 * @param rawBytes the keys and values that the store holds
 * @param spaceBytes the size of its files at the end of the row
 * @param bytesWrittenPerByte within the windows or, if the row only reads, during the load
 * @param deviceBytesPerCall what was read from the device and not the operating system's cache
 * @param osCacheHeldFiles "yes", "no" or "unknown"
 */
public record Storage(
    long rawBytes,
    long spaceBytes,
    @Nullable Double bytesWrittenPerByte,
    @Nullable Double deviceBytesPerCall,
    String osCacheHeldFiles)
    implements Serializable {
  /** One call in a thousand that reads a 4 KiB block. */
  private static final double NEGLIGIBLE_BYTES_PER_CALL = 4.096;

  /** Takes what the device did while {@code storedBytes} of records were being written. */
  public static Storage of(
      long rawBytes,
      long spaceBytes,
      @Nullable DeviceBytes writing,
      long storedBytes,
      Measurement row) {
    // A file system in memory counts no writes, and so says nothing of reads either.
    if (writing == null || writing.written() == 0 || row.device() == null || row.completed() == 0) {
      return new Storage(rawBytes, spaceBytes, null, null, "unknown");
    }
    double readPerCall = (double) row.device().read() / (double) row.completed();
    return new Storage(
        rawBytes,
        spaceBytes,
        (double) writing.written() / (double) storedBytes,
        readPerCall,
        readPerCall < NEGLIGIBLE_BYTES_PER_CALL ? "yes" : "no");
  }
}
