package io.noticedb.recovery;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;

/**
 * What an array of bytes really takes from the heap, for those who keep a memory budget.
 *
 * <p>G1 divides the heap into regions, and no small object spans two. An array of more than half a
 * region gets whole regions to itself, so a value of 1 MiB, with its header, can take 2 MiB. No
 * array takes much more than twice its length.
 */
public final class HeapBytes {
  /** A region holds at least thirty shorter arrays, so they waste little of it. */
  private static final int LARGE_BYTES = 32 << 10;

  private static final int HEADER_BYTES = 16;

  private HeapBytes() {}

  /** The length of the array, plus its part of the room that it leaves unusable. */
  public static int ofArray(int length) {
    return length <= LARGE_BYTES ? length : ofArray(length, Region.BYTES);
  }

  static int ofArray(int length, int regionBytes) {
    if (regionBytes == 0) {
      return length;
    }
    int size = HEADER_BYTES + length;
    int taken =
        size <= regionBytes
            ? regionBytes / (regionBytes / size)
            : (size + regionBytes - 1) / regionBytes * regionBytes;
    return taken - HEADER_BYTES;
  }

  /** Loaded with the first large array, since asking the JVM takes tens of milliseconds. */
  private static final class Region {
    /** Zero unless G1 is the collector. */
    static final int BYTES = askJvm();

    private static int askJvm() {
      try {
        return Integer.parseInt(
            ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
                .getVMOption("G1HeapRegionSize")
                .getValue());
      } catch (RuntimeException | LinkageError notHotSpot) {
        return 0;
      }
    }
  }
}
