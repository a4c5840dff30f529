package io.noticedb.cli.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.cli.process.Termination;
import io.noticedb.cli.text.Progress;
import io.noticedb.cli.text.SafeText;
import java.io.Console;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.Consumer;

/**
 * What a command gets from its process. A test passes its own, to run a command in its JVM.
 *
 * @param directory what relative paths start from
 * @param onStop takes an action to run on SIGTERM or SIGINT, which must make the command finish
 */
public record Invocation(
    Map<String, String> environment,
    Path directory,
    FileInputStream in,
    FileOutputStream out,
    PrintStream err,
    Consumer<Runnable> onStop) {
  private static final int FILE_TYPE_BITS = 0xf000;
  private static final int CHARACTER_DEVICE = 0x2000;

  public static Invocation ofProcess() {
    return new Invocation(
        System.getenv(),
        Path.of(""),
        new FileInputStream(FileDescriptor.in),
        new FileOutputStream(FileDescriptor.out),
        System.err,
        Termination::onSignal);
  }

  /** Whether the command has the JVM and its standard streams to itself. */
  public boolean ownsProcess() {
    return err.equals(System.err);
  }

  public void interruptOnStop() {
    onStop.accept(Thread.currentThread()::interrupt);
  }

  public void printError(String message) {
    err.writeBytes(("noticedb: " + SafeText.printable(message) + "\n").getBytes(UTF_8));
    err.flush();
  }

  public Progress progress(String task, long totalBytes) {
    return ownsProcess() ? Progress.of(task, totalBytes) : Progress.hidden();
  }

  /** Asks the person at the terminal. False if there is none. */
  public boolean confirms(String question) {
    Console console = isInteractive() ? System.console() : null;
    String answer =
        console != null ? console.readLine("%s [y/N] ", SafeText.printable(question)) : null;
    return answer != null && answer.strip().matches("(?i)y(es)?");
  }

  /** Whether the output is a terminal, wherever the input comes from. */
  public boolean isTerminal() {
    return ownsProcess() && isDevice("/dev/stdout");
  }

  /** Whether both the input and the output are a terminal. */
  public boolean isInteractive() {
    return hasConsole() && isDevice("/dev/stdin") && isTerminal();
  }

  private static boolean isDevice(String stream) {
    try {
      int mode = (Integer) Files.getAttribute(Path.of(stream), "unix:mode");
      return (mode & FILE_TYPE_BITS) == CHARACTER_DEVICE;
    } catch (IOException | UnsupportedOperationException e) {
      return hasConsole();
    }
  }

  @SuppressWarnings("SystemConsoleNull") // A JDK that always has one gets escaped output.
  private static boolean hasConsole() {
    return System.console() != null;
  }
}
