package io.noticedb.bench.process;

import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Takes JFR recordings of the measured windows, if they were asked for.
 *
 * @param directory where the recordings go, or null for none
 */
public record Profiler(@Nullable String directory) implements Serializable {
  /** Flags that let a profile name the lines of inlined code. */
  public static final List<String> JVM_FLAGS =
      List.of("-XX:+UnlockDiagnosticVMOptions", "-XX:+DebugNonSafepoints");

  /** A warm-up and the windows that follow it. */
  public interface Run<T> {
    T measure() throws InterruptedException;
  }

  /** Records this JVM as {@code NAME.jfr}, and each server as {@code NAME-ROLE.jfr}. */
  public <T> T record(String name, List<ServerProcess> servers, Duration warmUp, Run<T> run)
      throws IOException, InterruptedException {
    if (directory == null) {
      return run.measure();
    }
    Path folder = Files.createDirectories(Path.of(directory)).toAbsolutePath();
    Map<String, Long> jvms = new HashMap<>(Map.of(name, ProcessHandle.current().pid()));
    servers.forEach(server -> jvms.put(name + "-" + server.role(), server.pid()));
    // Starting is costly, so it comes before the warm-up. JFR refuses a delay under a second.
    String delay = warmUp.toSeconds() < 1 ? "" : " delay=" + warmUp.toMillis() + "ms";
    for (long pid : jvms.values()) {
      jcmd(pid, "JFR.start", "settings=profile" + delay);
    }
    T measured = run.measure();
    for (Map.Entry<String, Long> jvm : jvms.entrySet()) {
      Path file = folder.resolve(jvm.getKey().replace(' ', '-') + ".jfr");
      Files.deleteIfExists(file);
      jcmd(jvm.getValue(), "JFR.stop", "filename=\"" + file + "\"");
      if (!Files.exists(file)) {
        throw new IOException("JFR did not write " + file);
      }
    }
    return measured;
  }

  private static void jcmd(long pid, String command, String options)
      throws IOException, InterruptedException {
    ProcessBuilder jcmd =
        new ProcessBuilder(Programs.ofJdk("jcmd"), "" + pid, command, "name=bench", options);
    ChildProcess.run("jcmd", jcmd, Duration.ofMinutes(1));
  }
}
