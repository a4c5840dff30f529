package io.noticedb.bench.load;

import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/**
 * What this process has made the storage device do, as Linux counts it.
 *
 * @param read what the operating system's cache did not have
 * @param written what was made dirty in that cache, through writes or mappings
 */
public record DeviceBytes(long read, long written) implements Serializable {
  /** The totals since the process began, or null on a system that does not tell. */
  public static @Nullable DeviceBytes soFar() {
    Properties counters = new Properties();
    try (InputStream in = Files.newInputStream(Path.of("/proc/self/io"))) {
      counters.load(in);
      return new DeviceBytes(
          Long.parseLong(counters.getProperty("read_bytes")),
          Long.parseLong(counters.getProperty("write_bytes")));
    } catch (IOException | NumberFormatException unknown) {
      return null;
    }
  }

  /** The growth since an earlier {@link #soFar}, or null if that is not known. */
  public static @Nullable DeviceBytes since(@Nullable DeviceBytes earlier) {
    DeviceBytes now = soFar();
    return earlier == null || now == null
        ? null
        : new DeviceBytes(now.read - earlier.read, now.written - earlier.written);
  }
}
