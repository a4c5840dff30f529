package io.noticedb.bench.process;

import java.io.Serializable;
import java.nio.file.Path;

/**
 * A measurement that can be sent to a JVM of its own.
 *
 * @param <R> its figures, which must be serializable
 */
public interface Job<R> extends Serializable {
  /** Takes an empty directory for the stores. */
  R run(Path directory) throws Exception;
}
