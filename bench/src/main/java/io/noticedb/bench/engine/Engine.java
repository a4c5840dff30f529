package io.noticedb.bench.engine;

import java.io.IOException;
import java.util.Map;

/** A store under test, with its servers if it has any. Any thread may call. */
public interface Engine extends AutoCloseable {
  /** Opens a session for one caller. */
  Session session();

  /** Finishes the work that loading has left, so that none of it falls into the measurement. */
  void settle() throws IOException, InterruptedException;

  /** The process ids of the servers that are JVMs, by role. */
  default Map<String, Long> serverJvms() {
    return Map.of();
  }

  /** Ends the store, once its sessions are closed. */
  @Override
  void close();
}
