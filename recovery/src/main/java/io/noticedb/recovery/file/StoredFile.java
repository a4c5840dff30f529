package io.noticedb.recovery.file;

import java.io.Closeable;
import java.io.IOException;

/** An open file of a {@link Directory}. Any thread may call. */
public interface StoredFile extends Closeable {
  long size() throws IOException;

  /** Reads {@code length} bytes, or fewer at the end of the file, and returns how many. */
  int read(long position, byte[] into, int offset, int length) throws IOException;

  /** Writes all of the bytes. They outlive the process, but not the power, until {@link #sync}. */
  void write(long position, byte[] from, int offset, int length) throws IOException;

  void truncate(long size) throws IOException;

  void sync() throws IOException;

  /**
   * Promises that every write has been synced, that the file will only be read from now on, and
   * that it keeps this name until it is closed. It then needs no descriptor between calls.
   */
  default void finish(String name) throws IOException {}
}
