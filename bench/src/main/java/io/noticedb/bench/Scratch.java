package io.noticedb.bench;

import static java.util.Objects.requireNonNull;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.Stream;

/** A new directory that is deleted on closing. */
final class Scratch implements AutoCloseable {
  final Path directory;

  Scratch(Path parent) throws IOException {
    directory = Files.createTempDirectory(parent, "noticedb-bench");
  }

  /** The size of the files in a folder, which may be changing. */
  long bytesIn(String folder) {
    return Arrays.stream(requireNonNull(directory.resolve(folder).toFile().listFiles()))
        .mapToLong(File::length)
        .sum();
  }

  @Override
  public void close() throws IOException {
    try (Stream<Path> paths = Files.walk(directory)) {
      for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(path);
      }
    }
  }
}
