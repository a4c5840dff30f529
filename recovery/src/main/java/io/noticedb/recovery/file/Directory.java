package io.noticedb.recovery.file;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A flat folder of files: the seam under all storage. Any thread may call, and an interrupt has no
 * effect on a call. Creating, renaming and deleting are durable only after {@link #sync}.
 */
public interface Directory {
  /** The names of the entries, sorted. */
  List<String> list() throws IOException;

  /** As {@link #list}, for a caller that only reports a failure. */
  default List<String> names() {
    try {
      return list();
    } catch (IOException e) {
      throw Failures.storage("list " + this, e);
    }
  }

  /** Creates an empty file, or empties the one of that name. */
  StoredFile create(String name) throws IOException;

  /** Opens a file that exists, to read and write. */
  StoredFile open(String name) throws IOException;

  /** Opens a file that exists, only to read. */
  StoredFile openToRead(String name) throws IOException;

  /** Maps a region of a file that is filled with zeros. Null if that is impossible just now. */
  default @Nullable Mapping map(String name, long start, int length) {
    return null;
  }

  /** Renames atomically, replacing any file called {@code to}. */
  void rename(String from, String to) throws IOException;

  /** Deletes a file if it exists. */
  void delete(String name) throws IOException;

  void sync() throws IOException;

  /** How many more bytes the disk can take. */
  long usableBytes() throws IOException;

  /** Locks the named file, creating it if need be. Null if anyone, in any process, holds it. */
  @Nullable Closeable tryLock(String name) throws IOException;

  /** A file's full name, for messages. */
  default String describe(String name) {
    return this + "/" + name;
  }
}
