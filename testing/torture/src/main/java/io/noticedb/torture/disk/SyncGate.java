package io.noticedb.torture.disk;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.locks.LockSupport;

/** Holds each sync for as long as its {@link Disk} orders. Any thread may call. */
public final class SyncGate {
  /** Holds the delay in milliseconds, a space, and how the name of a calling class must begin. */
  static final String ORDER = "order";

  /** Is there once a sync has been held. */
  static final String HELD = "held";

  private static final long POLL_NANOS = MILLISECONDS.toNanos(10);

  private static volatile Path folder = Path.of("");

  private SyncGate() {}

  static void obey(Path disk) {
    folder = disk;
  }

  /** Returns when the sync may begin. As in the kernel, an interrupt does not end the wait. */
  public static void pass() {
    long beganNanos = System.nanoTime();
    boolean interrupted = Thread.interrupted();
    try {
      if (delayMillis() > 0) {
        Files.write(folder.resolve(HELD), new byte[0]);
        while (NANOSECONDS.toMillis(System.nanoTime() - beganNanos) < delayMillis()) {
          LockSupport.parkNanos(POLL_NANOS);
          interrupted |= Thread.interrupted();
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot follow the drill's orders in " + folder, e);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static long delayMillis() throws IOException {
    String[] order = Files.readString(folder.resolve(ORDER)).split(" ", 2);
    long millis = Long.parseLong(order[0]);
    return millis > 0 && isCalledFrom(order[1]) ? millis : 0;
  }

  private static boolean isCalledFrom(String prefix) {
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> frame.getClassName().startsWith(prefix)));
  }
}
