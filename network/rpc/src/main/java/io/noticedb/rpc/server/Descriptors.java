package io.noticedb.rpc.server;

import com.sun.management.UnixOperatingSystemMXBean;
import java.lang.management.ManagementFactory;

/**
 * Divides a server's file descriptors, so that no number of connections takes those that its store
 * needs. The ports share what is left after the store's reserve, and after what was open as the
 * server started.
 */
public final class Descriptors {
  /** An event loop holds three descriptors, and a replica runs four loops for each core. */
  private static final int DESCRIPTORS_PER_CORE = 128;

  /** Beside a quarter of the limit, for files and outgoing connections that any store has. */
  private static final int FIXED_RESERVE = 16;

  private static final int LEAST_FOR_CALLS = 12;
  private static final int LEAST_FOR_OTHERS = 3;

  private static final long LIMIT;
  private static final long FOR_PORTS;

  static {
    if (ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
        && unix.getMaxFileDescriptorCount() > 0) {
      LIMIT = Math.min(unix.getMaxFileDescriptorCount(), Integer.MAX_VALUE);
      FOR_PORTS = LIMIT - LIMIT / 4 - FIXED_RESERVE - unix.getOpenFileDescriptorCount();
    } else {
      LIMIT = Integer.MAX_VALUE;
      FOR_PORTS = LIMIT;
    }
  }

  private Descriptors() {}

  /** How many cores can have event loops. */
  public static int cores() {
    long affordable = Math.max(1, LIMIT / DESCRIPTORS_PER_CORE);
    return (int) Math.min(Runtime.getRuntime().availableProcessors(), affordable);
  }

  /** The sockets of the port on which a store or a DC is called. */
  static int forCalls() {
    return (int) Math.max(LEAST_FOR_CALLS, FOR_PORTS / 8 * 7);
  }

  /** The sockets of the monitoring port, and as many again of the replication port. */
  public static int forOtherPort() {
    return (int) Math.max(LEAST_FOR_OTHERS, FOR_PORTS / 16);
  }
}
