package io.noticedb.torture.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.noticedb.torture.disk.Disk;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A server across its restarts. One thread may call, except for {@link #port}.
 *
 * <p>Every exit must have a cause: the drill asked for it, or the armed fail point fired, or else
 * it is a {@link StoreFailure}.
 */
public final class SupervisedServer {
  private static final Pattern READY = Pattern.compile("(?m)^ready on \\S+:(\\d+)\n");
  private static final long TIMEOUT_SECONDS = 120;
  private static final int EXIT_STOPPED = 0;
  private static final int EXIT_HALTED = 3;
  private static final int EXIT_KILLED = 128 + 9;

  public final String name;
  final FailPointSchedule failPoints;

  private final @Nullable Disk disk;
  private final List<String> arguments = new ArrayList<>();
  private final Launcher launcher;
  private final Consumer<String> journal;
  private boolean arming;
  private @Nullable String nextFailAt;
  private volatile @Nullable Incarnation current;

  /** One process of the server, from its start to its exit. */
  private static final class Incarnation {
    final Process process;
    final @Nullable String failAt;
    final long logOffset;
    final long startedNanos = System.nanoTime();
    long readyNanos;
    volatile int port;

    Incarnation(Process process, @Nullable String failAt, long logOffset) {
      this.process = process;
      this.failAt = failAt;
      this.logOffset = logOffset;
    }
  }

  SupervisedServer(
      String name,
      String role,
      Launcher launcher,
      FailPointSchedule failPoints,
      Consumer<String> journal)
      throws IOException {
    this.name = name;
    disk = launcher.stallsDisks() ? new Disk(launcher.folder().resolve("disk-" + name)) : null;
    this.launcher = disk == null ? launcher : launcher.withJavaOption(disk.javaOption());
    this.failPoints = failPoints;
    this.journal = journal;
    Collections.addAll(arguments, role, "--listen", Proxy.HOST + ":0");
  }

  public Disk disk() {
    return Objects.requireNonNull(disk, "the drill has no fault of a disk");
  }

  void addFlags(String... flags) {
    Collections.addAll(arguments, flags);
  }

  /** Has each start take a fail point from the schedule. */
  void armAlways() {
    arming = true;
  }

  /** Kills it, and arms only its next start, with the schedule's current fail point. */
  public void restartArmed(String failAt) throws IOException, InterruptedException {
    kill();
    nextFailAt = failAt;
  }

  /** Whether a fail point may yet halt it. */
  public boolean isArmed() {
    Incarnation now = current;
    return nextFailAt != null || (now != null && now.failAt != null);
  }

  /** Where it listens, if it does. Any thread may call. */
  OptionalInt port() {
    Incarnation now = current;
    return now != null && now.port != 0 && now.process.isAlive()
        ? OptionalInt.of(now.port)
        : OptionalInt.empty();
  }

  /** Its own address, with no proxy between, while it listens. */
  public Optional<String> address() {
    return port().stream().mapToObj(port -> Proxy.HOST + ":" + port).findAny();
  }

  /** Starts it if it is down, and notices if it has become ready or has exited. Does not wait. */
  void supervise() throws IOException, InterruptedException {
    Incarnation now = current;
    if (now == null) {
      start();
    } else if (!now.process.isAlive()) {
      reap(now, OptionalInt.empty());
    } else if (now.port == 0) {
      Matcher ready = READY.matcher(Files.readString(launcher.out(name)));
      if (ready.find()) {
        now.readyNanos = System.nanoTime();
        now.port = Integer.parseInt(ready.group(1));
      } else if (System.nanoTime() - now.startedNanos > SECONDS.toNanos(TIMEOUT_SECONDS)) {
        throw new StoreFailure(
            "the %1$s was not ready after %2$s s; see %1$s.log".formatted(name, TIMEOUT_SECONDS));
      }
    }
  }

  private void start() throws IOException {
    List<String> command = new ArrayList<>(arguments);
    String failAt = arming ? failPoints.arm().orElse(null) : nextFailAt;
    nextFailAt = null;
    if (failAt != null) {
      Collections.addAll(command, "--fail-at", failAt);
    }
    long logOffset = launcher.log(name).toFile().length();
    Process process = launcher.start(name, command);
    current = new Incarnation(process, failAt, logOffset);
    journal.accept(
        "start %s as process %s%s"
            .formatted(name, process.pid(), failAt == null ? "" : ", to halt at " + failAt));
  }

  /** Sends SIGKILL. */
  public void kill() throws IOException, InterruptedException {
    Incarnation now = current;
    if (now != null) {
      OptionalInt asked = now.process.isAlive() ? OptionalInt.of(EXIT_KILLED) : OptionalInt.empty();
      now.process.destroyForcibly();
      reap(now, asked);
    }
  }

  /** Sends SIGTERM. One that is still starting might not handle that, and is killed instead. */
  void stop() throws IOException, InterruptedException {
    Incarnation now = current;
    if (now != null && port().isPresent()) {
      now.process.destroy();
      reap(now, OptionalInt.of(EXIT_STOPPED));
    } else {
      kill();
    }
  }

  /** Sends SIGSTOP, and SIGCONT after a while. */
  public void pause(int millis) throws IOException, InterruptedException {
    suspend();
    Thread.sleep(millis);
    resume();
  }

  public void suspend() throws IOException, InterruptedException {
    signal("STOP");
  }

  public void resume() throws IOException, InterruptedException {
    signal("CONT");
  }

  private void signal(String signal) throws IOException, InterruptedException {
    Incarnation now = current;
    if (now == null || !now.process.isAlive()) {
      return;
    }
    // Java has no call for this, and not every system has a kill outside its shell.
    Process kill =
        new ProcessBuilder("sh", "-c", "kill -s " + signal + " " + now.process.pid()).start();
    boolean sent = kill.waitFor(TIMEOUT_SECONDS, SECONDS) && kill.exitValue() == 0;
    if (!sent && !now.process.waitFor(1, SECONDS)) {
      throw new IOException("cannot send SIG%s to the %s".formatted(signal, name));
    }
  }

  /** Stops it if its fail point has had long enough, so that the next one can be armed. */
  void stopIfOverdue() throws IOException, InterruptedException {
    if (failPoints.isOverdue() && port().isPresent()) {
      journal.accept("stop " + name + " to try another fail point");
      stop();
    }
  }

  /** Stops it if it has a fail point armed, and arms none from now on. */
  public void disarm() throws IOException, InterruptedException {
    arming = false;
    nextFailAt = null;
    Incarnation now = current;
    if (now != null && now.failAt != null) {
      stop();
    }
  }

  private void reap(Incarnation ended, OptionalInt askedCode)
      throws IOException, InterruptedException {
    if (!ended.process.waitFor(TIMEOUT_SECONDS, SECONDS)) {
      throw new StoreFailure("the %1$s would not stop; see %1$s.log".formatted(name));
    }
    current = null;
    int code = ended.process.exitValue();
    if (code == EXIT_HALTED && loggedAHalt(ended)) {
      journal.accept("%s halted at %s".formatted(name, ended.failAt));
      failPoints.fired(
          Duration.ofNanos(ended.port == 0 ? 0 : System.nanoTime() - ended.readyNanos));
    } else if (!askedCode.equals(OptionalInt.of(code))) {
      String how =
          ended.port == 0
              ? "would not start"
              : askedCode.isEmpty() ? "died unasked" : "did not stop cleanly";
      throw Launcher.failureUnlessInterrupted(
          "the %1$s %2$s (exit code %3$s); see %1$s.log".formatted(name, how, code));
    }
  }

  private boolean loggedAHalt(Incarnation ended) throws IOException {
    try (InputStream log = Files.newInputStream(launcher.log(name))) {
      log.skipNBytes(ended.logOffset);
      return ended.failAt != null
          && new BufferedReader(new InputStreamReader(log, UTF_8))
              .lines()
              .anyMatch(line -> line.contains("Halting at fail point"));
    }
  }

  /** Ends the process, whatever its state and whether or not this thread is interrupted. */
  void destroy() {
    Incarnation now = current;
    if (now != null) {
      now.process
          .destroyForcibly()
          .onExit()
          .completeOnTimeout(now.process, TIMEOUT_SECONDS, SECONDS)
          .join();
    }
  }
}
