package io.noticedb.bench.engine;

import io.noticedb.bench.process.ServerProcess;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** A store under test, with its servers if it has any. Any thread may call. */
public interface Engine extends AutoCloseable {
  /** Opens a session for one caller. */
  EngineSession session();

  /** As {@link #session}, on a connection of its own and without a client that batches calls. */
  default EngineSession plainSession() {
    return session();
  }

  /** Kills the server, and returns once it serves again. */
  default void restart() throws IOException, InterruptedException {
    throw new UnsupportedOperationException();
  }

  /** Has a store that takes checkpoints less often take them at this interval from now on. */
  default void checkpointEvery(Duration interval) throws IOException {}

  default boolean needsRecords() {
    return true;
  }

  /** Finishes the work that loading has left, so that none of it falls into the measurement. */
  void settle() throws IOException, InterruptedException;

  /**
   * Changes to another setting that shares the store, with its caches as they are. The caller
   * settles it afterwards.
   *
   * @return false, with nothing changed, if the engine must be closed and opened again instead
   */
  default boolean switchTo(Setup next) {
    return false;
  }

  /**
   * The servers whose processor time is reported. Throws if a group has changed its leader since it
   * settled, as the callers would then not be calling the leader.
   */
  default List<ServerProcess> servers() throws IOException {
    return List.of();
  }

  /** Ends the store, once its sessions are closed. */
  @Override
  void close();
}
