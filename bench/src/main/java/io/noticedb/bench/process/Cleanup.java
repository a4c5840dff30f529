package io.noticedb.bench.process;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** Closes what is still open when the JVM ends, as on Ctrl-C, newest first. Any thread may call. */
final class Cleanup {
  private static final Deque<AutoCloseable> open = new ArrayDeque<>();
  private static boolean ending;

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(Cleanup::closeAll, "cleanup"));
  }

  /** Makes a resource that may be closed twice, and from two threads. */
  interface Opener<T extends AutoCloseable> {
    T open() throws IOException;
  }

  private Cleanup() {}

  /** Opens and remembers in one step, so that the end of the JVM cannot come in between. */
  static synchronized <T extends AutoCloseable> T watch(Opener<T> opener) throws IOException {
    if (ending) {
      throw new IOException("the run was stopped");
    }
    T resource = opener.open();
    open.push(resource);
    return resource;
  }

  static synchronized void forget(AutoCloseable resource) {
    open.remove(resource);
  }

  static synchronized boolean isEnding() {
    return ending;
  }

  private static synchronized List<AutoCloseable> end() {
    ending = true;
    return List.copyOf(open);
  }

  private static void closeAll() {
    for (AutoCloseable resource : end()) {
      try {
        resource.close();
      } catch (Exception e) {
        System.err.println("bench/run: could not clean up: " + e);
      }
    }
  }
}
