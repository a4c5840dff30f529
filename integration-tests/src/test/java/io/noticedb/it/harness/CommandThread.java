package io.noticedb.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.cli.Main;
import io.noticedb.cli.command.Invocation;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * A command that runs on a thread of the test's JVM, and so spares the start of another. It has no
 * input, its log goes to the test's, and it can be asked to stop but cannot be killed.
 */
final class CommandThread extends Process {
  private final CompletableFuture<Integer> exitCode = new CompletableFuture<>();
  private final CompletableFuture<Void> stop = new CompletableFuture<>();

  CommandThread(
      Map<String, String> environment, Path folder, Path out, Path err, String... arguments) {
    Runnable command =
        () -> {
          try (var input = new FileInputStream("/dev/null");
              var output = new FileOutputStream(out.toFile());
              var errors = new PrintStream(err.toFile(), UTF_8)) {
            exitCode.complete(
                Main.run(
                    new Invocation(environment, folder, input, output, errors, this::onStop),
                    arguments));
          } catch (IOException e) {
            exitCode.completeExceptionally(e);
          }
        };
    Thread thread = new Thread(command, "command");
    thread.setDaemon(true);
    thread.start();
  }

  private void onStop(Runnable action) {
    var unused = stop.thenRun(action);
  }

  @Override
  public CompletableFuture<Process> onExit() {
    return exitCode.thenApply(code -> this);
  }

  @Override
  public int waitFor() {
    return exitCode.join();
  }

  @Override
  public int exitValue() {
    if (!exitCode.isDone()) {
      throw new IllegalThreadStateException("the command still runs");
    }
    return exitCode.join();
  }

  @Override
  public void destroy() {
    stop.complete(null);
  }

  @Override
  public Stream<ProcessHandle> descendants() {
    return Stream.empty();
  }

  @Override
  public OutputStream getOutputStream() {
    return OutputStream.nullOutputStream();
  }

  @Override
  public InputStream getInputStream() {
    return InputStream.nullInputStream();
  }

  @Override
  public InputStream getErrorStream() {
    return InputStream.nullInputStream();
  }
}
