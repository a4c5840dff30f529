package io.noticedb.bench.process;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Processes that do nothing but compete for the processor, until they are closed. */
public final class BusyLoops implements AutoCloseable {
  private final List<ChildProcess> loops = new ArrayList<>();

  public BusyLoops(int count) throws IOException {
    while (loops.size() < count) {
      loops.add(
          ChildProcess.logged(
              "a busy loop", new ProcessBuilder("sh", "-c", "while :; do :; done")));
    }
  }

  @Override
  public void close() {
    loops.forEach(ChildProcess::kill);
  }
}
