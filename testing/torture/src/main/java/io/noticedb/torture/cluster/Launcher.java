package io.noticedb.torture.cluster;

import static java.util.concurrent.TimeUnit.MINUTES;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Starts {@code noticedb} subcommands, with their output in files.
 *
 * @param program {@code java}, and the other words that come before the subcommand
 * @param folder where the output goes
 * @param stallsDisks whether each server starts on a disk that the drill can stall
 */
public record Launcher(List<String> program, Path folder, boolean stallsDisks) {
  private static final long COMMAND_MINUTES = 5;

  Launcher withJavaOption(String option) {
    List<String> words = new ArrayList<>(program);
    words.add(1, option);
    return new Launcher(words, folder, stallsDisks);
  }

  /** The fail points of a server's subcommand, given these flags. */
  public List<String> failPoints(String role, String... flags)
      throws IOException, InterruptedException {
    return run(
        role + "-fail-points",
        Stream.concat(Stream.of(role, "--fail-at", "list"), Stream.of(flags))
            .toArray(String[]::new));
  }

  /** Replaces {@code NAME.out} with the standard output, and adds the log to {@code NAME.log}. */
  Process start(String name, List<String> arguments) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(Stream.concat(program.stream(), arguments.stream()).toList())
            .redirectOutput(out(name).toFile())
            .redirectError(ProcessBuilder.Redirect.appendTo(log(name).toFile()));
    // The user's settings are for a real store.
    builder.environment().keySet().removeIf(variable -> variable.startsWith("NOTICEDB_"));
    return builder.start();
  }

  /** Runs a subcommand that must succeed, and returns the lines that it printed. */
  List<String> run(String name, String... arguments) throws IOException, InterruptedException {
    int code = exitCodeOf(name, arguments);
    if (code != 0) {
      throw failureUnlessInterrupted(
          "%1$s exited with %2$s; see %1$s.out and %1$s.log".formatted(name, code));
    }
    return Files.readAllLines(out(name));
  }

  /** Runs a subcommand that must end. */
  int exitCodeOf(String name, String... arguments) throws IOException, InterruptedException {
    Process process = start(name, List.of(arguments));
    try {
      if (!process.waitFor(COMMAND_MINUTES, MINUTES)) {
        throw new StoreFailure("%s did not end in %s minutes".formatted(name, COMMAND_MINUTES));
      }
    } finally {
      process.destroyForcibly();
    }
    return process.exitValue();
  }

  /** Ctrl-C also ends the children, so this waits for an interrupt before it reports an exit. */
  static StoreFailure failureUnlessInterrupted(String message) throws InterruptedException {
    Thread.sleep(500);
    return new StoreFailure(message);
  }

  Path out(String name) {
    return folder.resolve(name + ".out");
  }

  Path log(String name) {
    return folder.resolve(name + ".log");
  }
}
