package io.noticedb.bench.process;

import static com.google.common.io.RecursiveDeleteOption.ALLOW_INSECURE;

import com.google.common.io.MoreFiles;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** A new directory that is deleted on closing, or when the JVM ends. */
public final class TempDirectory implements AutoCloseable {
  public final Path directory;

  private TempDirectory(Path directory) {
    this.directory = directory;
  }

  public static TempDirectory in(Path parent) throws IOException {
    return Cleanup.watch(
        () -> new TempDirectory(Files.createTempDirectory(parent.toRealPath(), "noticedb-bench")));
  }

  /** The size of the files in a folder of this directory, which may be changing. */
  public long bytesIn(String folder) {
    return bytesUnder(directory.resolve(folder));
  }

  /** The size of all files under a path, which may be changing. */
  public static long bytesUnder(Path path) {
    File[] entries = path.toFile().listFiles();
    return entries == null
        ? path.toFile().length()
        : Arrays.stream(entries).map(File::toPath).mapToLong(TempDirectory::bytesUnder).sum();
  }

  @Override
  public synchronized void close() throws IOException {
    if (Files.exists(directory)) {
      MoreFiles.deleteRecursively(directory, ALLOW_INSECURE);
    }
    Cleanup.forget(this);
  }
}
