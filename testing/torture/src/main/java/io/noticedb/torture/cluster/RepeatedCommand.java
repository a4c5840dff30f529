package io.noticedb.torture.cluster;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An operator's command, which runs in the background and is given again if a fault has cut it
 * short. One thread may call.
 */
public final class RepeatedCommand implements AutoCloseable {
  private static final long PAUSE_AFTER_FAILURE_MILLIS = 1000;

  /** Runs {@code noticedb} in the calling thread, since under load a JVM takes seconds to start. */
  public interface Program {
    /** Replaces the two files with what the command prints, and returns its exit code. */
    int run(List<String> arguments, Path out, Path err) throws IOException;
  }

  /** How one run has ended: with the lines that it printed, and its complaint. */
  public record Exit(int code, List<String> lines, String complaint) {}

  private final Program program;
  private final Path folder;
  private final Consumer<String> journal;
  private final ExecutorService thread = Executors.newSingleThreadExecutor();
  private @Nullable Future<Exit> running;

  public RepeatedCommand(Program program, Path folder, Consumer<String> journal) {
    this.program = program;
    this.folder = folder;
    this.journal = journal;
  }

  /** Starts the command unless it runs, and tells once of each exit. Does not wait. */
  public Optional<Exit> poll(List<String> arguments) throws IOException, InterruptedException {
    if (running == null) {
      journal.accept("run " + String.join(" ", arguments));
      running = thread.submit(() -> run(arguments));
    }
    if (!running.isDone()) {
      return Optional.empty();
    }
    Exit exit;
    try {
      exit = running.get();
    } catch (ExecutionException e) {
      throw new IOException("cannot run a command: " + e.getCause(), e);
    }
    running = null;
    exit.lines.forEach(line -> journal.accept("  " + line));
    if (exit.code != 0) {
      journal.accept("  exit code %s: %s".formatted(exit.code, exit.complaint));
    }
    return Optional.of(exit);
  }

  private Exit run(List<String> arguments) throws IOException, InterruptedException {
    Path out = folder.resolve("operator.out");
    Path err = folder.resolve("operator.log");
    int code = program.run(arguments, out, err);
    if (code != 0) {
      Thread.sleep(PAUSE_AFTER_FAILURE_MILLIS);
    }
    return new Exit(code, Files.readAllLines(out), Files.readString(err).strip());
  }

  /** Waits a while for the command to end, so that it writes no file after this. */
  @Override
  public void close() {
    thread.shutdownNow();
    try {
      thread.awaitTermination(10, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
