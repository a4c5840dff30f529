package io.noticedb.torture;

import io.noticedb.torture.cluster.Folders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.Locale;
import java.util.function.Consumer;

/** A drill's own directory, with a journal of what the drill did. One thread may call. */
final class DrillDirectory {
  final Path folder;

  private final Consumer<String> progress;
  private final long beganNanos = System.nanoTime();

  DrillDirectory(Path parent, Consumer<String> progress) throws IOException {
    this.progress = progress;
    folder = Files.createTempDirectory(parent, "noticedb-torture-").toAbsolutePath();
  }

  /** Shows an event, and keeps it with a time that can be matched to the servers' logs. */
  void note(String event) {
    long seconds = Duration.ofNanos(System.nanoTime() - beganNanos).toSeconds();
    progress.accept(String.format(Locale.ROOT, "%3d:%02d  %s", seconds / 60, seconds % 60, event));
    record(Instant.now() + " " + event);
  }

  void record(String line) {
    try {
      Files.writeString(
          folder.resolve("drill.log"),
          line + "\n",
          StandardOpenOption.CREATE,
          StandardOpenOption.APPEND);
    } catch (IOException e) {
      progress.accept("cannot write to drill.log: " + e.getMessage());
    }
  }

  void delete() throws IOException {
    Folders.delete(folder);
  }
}
