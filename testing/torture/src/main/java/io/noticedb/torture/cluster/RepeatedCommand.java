package io.noticedb.torture.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MINUTES;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An operator's command, which runs in the background and is given again if a fault has cut it
 * short. One thread may call.
 */
public final class RepeatedCommand implements AutoCloseable {
  private static final String NAME = "operator";

  private final Launcher launcher;
  private final Consumer<String> journal;
  private @Nullable Process process;
  private long logOffset;

  /** How one run has ended: with the lines that it printed, and its last complaint. */
  public record Exit(int code, List<String> lines, String complaint) {}

  public RepeatedCommand(Launcher launcher, Consumer<String> journal) {
    this.launcher = launcher;
    this.journal = journal;
  }

  /** Starts the command unless it runs, and tells once of each exit. Does not wait. */
  public Optional<Exit> poll(List<String> arguments) throws IOException {
    if (process == null) {
      journal.accept("run " + String.join(" ", arguments));
      logOffset = launcher.log(NAME).toFile().length();
      process = launcher.start(NAME, arguments);
    }
    if (process.isAlive()) {
      return Optional.empty();
    }
    Exit exit = new Exit(process.exitValue(), Files.readAllLines(launcher.out(NAME)), complaint());
    process = null;
    exit.lines.forEach(line -> journal.accept("  " + line));
    if (exit.code != 0) {
      journal.accept("  exit code %s: %s".formatted(exit.code, exit.complaint));
    }
    return Optional.of(exit);
  }

  private String complaint() throws IOException {
    try (InputStream log = Files.newInputStream(launcher.log(NAME))) {
      log.skipNBytes(logOffset);
      return new String(log.readAllBytes(), UTF_8).lines().reduce("", (earlier, last) -> last);
    }
  }

  @Override
  public void close() {
    if (process != null) {
      process.destroyForcibly().onExit().completeOnTimeout(process, 1, MINUTES).join();
    }
  }
}
