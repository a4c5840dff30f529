package io.noticedb.bench.process;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** A JFR profile of a running JVM. */
public final class FlightRecording {
  /** Flags that let a profile name the lines of inlined code. */
  public static final List<String> JVM_FLAGS =
      List.of("-XX:+UnlockDiagnosticVMOptions", "-XX:+DebugNonSafepoints");

  private static final Duration TIMEOUT = Duration.ofMinutes(1);

  private final long pid;
  private final Path file;

  /** Does the costly preparation at once, and records from {@code delay} on. */
  public FlightRecording(long pid, Path file, Duration delay)
      throws IOException, InterruptedException {
    this.pid = pid;
    this.file = file.toAbsolutePath();
    long delayMillis = delay.toSeconds() < 1 ? 0 : delay.toMillis(); // JFR refuses less.
    jcmd(
        "JFR.start",
        delayMillis == 0 ? "settings=profile" : "settings=profile delay=" + delayMillis + "ms");
  }

  /** Stops, and writes the file. */
  public void finish() throws IOException, InterruptedException {
    Files.deleteIfExists(file);
    jcmd("JFR.stop", "filename=\"" + file + "\"");
    if (!Files.exists(file)) {
      throw new IOException("JFR did not write " + file);
    }
  }

  private void jcmd(String command, String options) throws IOException, InterruptedException {
    ProcessBuilder jcmd =
        new ProcessBuilder(
            Programs.ofJdk("jcmd"), String.valueOf(pid), command, "name=bench", options);
    ChildProcess.run("jcmd", jcmd, TIMEOUT);
  }
}
