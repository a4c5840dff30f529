package io.noticedb.transfer;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.UUID;

/** A file that takes its name only once it is whole and on disk. */
final class Draft implements AutoCloseable {
  private final Path target;
  private final Path path;
  private final FileChannel channel;

  Draft(Path file) throws IOException {
    boolean replaces = Files.exists(file);
    target = replaces ? file.toRealPath() : file;
    if (replaces && !Files.isWritable(target)) {
      throw new AccessDeniedException(file.toString());
    }
    path = target.resolveSibling(".noticedb-" + UUID.randomUUID() + ".partial");
    channel = FileChannel.open(path, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
  }

  /** Returns the channel to write to, which no one may read who could not read the old file. */
  WritableByteChannel begin() throws IOException {
    PosixFileAttributeView old = Files.getFileAttributeView(target, PosixFileAttributeView.class);
    if (old != null && Files.exists(target)) {
      Files.setPosixFilePermissions(path, old.readAttributes().permissions());
    }
    return channel;
  }

  void publish() throws IOException {
    channel.force(true);
    channel.close();
    Files.move(path, target, StandardCopyOption.ATOMIC_MOVE);
    try (FileChannel folder = FileChannel.open(target.toAbsolutePath().resolveSibling("."))) {
      folder.force(true);
    } catch (IOException ignored) {
      // The file is whole and in place, and not every system can sync a folder.
    }
  }

  @Override
  public void close() throws IOException {
    try {
      channel.close();
    } finally {
      Files.deleteIfExists(path);
    }
  }
}
