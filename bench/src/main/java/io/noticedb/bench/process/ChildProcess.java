package io.noticedb.bench.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A process that ends, with all that it has started, on closing or with this JVM. */
record ChildProcess(String name, Process process, @Nullable Path log) implements AutoCloseable {
  private static final Duration LONGEST_EXIT = Duration.ofSeconds(20);
  private static final Duration POLL_PERIOD = Duration.ofMillis(50);
  private static final int QUOTED_CHARACTERS = 2_000;

  /** Starts a process whose output is kept, and shown only if it fails. */
  static ChildProcess logged(String name, ProcessBuilder builder) throws IOException {
    return Cleanup.watch(
        () -> {
          Path log = Files.createTempFile("noticedb-bench", ".log");
          builder.redirectErrorStream(true).redirectOutput(log.toFile());
          try {
            return new ChildProcess(name, builder.start(), log);
          } catch (IOException e) {
            Files.delete(log);
            throw e;
          }
        });
  }

  /** Starts a process that prints where this one does. */
  static ChildProcess inheritingOutput(String name, ProcessBuilder builder) throws IOException {
    return Cleanup.watch(() -> new ChildProcess(name, builder.inheritIO().start(), null));
  }

  /** Runs a process to its end, and throws with its output if it fails. */
  static void run(String name, ProcessBuilder builder, Duration limit)
      throws IOException, InterruptedException {
    try (ChildProcess child = logged(name, builder)) {
      child.awaitSuccess(limit);
    }
  }

  long pid() {
    return process.pid();
  }

  void awaitSuccess(Duration limit) throws IOException, InterruptedException {
    if (!process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS)) {
      throw failure("did not finish in " + limit.toSeconds() + " s");
    } else if (process.exitValue() != 0) {
      throw failure("ended with exit code " + process.exitValue());
    }
  }

  /** Closes the process and throws if it ends, or the time runs out, before it is ready. */
  void awaitReady(BooleanSupplier isReady, Duration limit)
      throws IOException, InterruptedException {
    long begin = System.nanoTime();
    while (!isReady.getAsBoolean()) {
      boolean ended = process.waitFor(POLL_PERIOD.toMillis(), TimeUnit.MILLISECONDS);
      if (ended || System.nanoTime() - begin > limit.toNanos()) {
        IOException failure =
            failure(ended ? "ended as it started" : "was not ready in " + limit.toSeconds() + " s");
        close();
        throw failure;
      }
    }
  }

  /** What a logged process has printed so far. */
  String output() {
    try {
      return log == null || !Files.exists(log) ? "" : new String(Files.readAllBytes(log), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Prints the last output of a server that should still be running, if it is not. */
  void reportIfDead() {
    if (!process.isAlive() && !Cleanup.isEnding()) {
      System.err.println(failure("has died").getMessage());
    }
  }

  private IOException failure(String what) {
    String output = output().strip();
    String tail = output.substring(Math.max(0, output.length() - QUOTED_CHARACTERS));
    return new IOException(name + " " + what + (tail.isEmpty() ? "" : ":\n" + tail));
  }

  void kill() {
    process.destroyForcibly();
    close();
  }

  /** Sends SIGTERM, and SIGKILL to whatever that leaves. */
  @Override
  public synchronized void close() {
    List<ProcessHandle> descendants =
        process.isAlive() ? process.descendants().toList() : List.of();
    process.destroy();
    awaitExit();
    process.destroyForcibly();
    descendants.forEach(ProcessHandle::destroyForcibly);
    awaitExit();
    Cleanup.forget(this);
    if (log != null) {
      log.toFile().delete();
    }
  }

  private void awaitExit() {
    process.onExit().completeOnTimeout(process, LONGEST_EXIT.toSeconds(), TimeUnit.SECONDS).join();
  }
}
