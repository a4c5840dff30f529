package io.noticedb.simulation.sweep;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.StoredFile;
import java.io.IOException;
import java.util.List;

/** Reads and spoils the files of a store that is not running. */
final class StoreFiles {
  private StoreFiles() {}

  /** Oldest first. */
  static List<String> segments(Directory directory) throws IOException {
    return directory.list().stream().filter(name -> name.endsWith(".log")).toList();
  }

  static byte[] read(Directory directory, String name) throws IOException {
    try (StoredFile file = directory.openToRead(name)) {
      byte[] bytes = new byte[(int) file.size()];
      file.read(0, bytes, 0, bytes.length);
      return bytes;
    }
  }

  static void replace(Directory directory, String name, byte[] bytes) throws IOException {
    try (StoredFile file = directory.create(name)) {
      file.write(0, bytes, 0, bytes.length);
      file.sync();
    }
  }

  static void flipBit(Directory directory, String name, int offset) throws IOException {
    byte[] bytes = read(directory, name);
    bytes[offset] ^= (byte) (1 << (offset % 8));
    replace(directory, name, bytes);
  }
}
