package io.noticedb.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A process that a test started, or a command on a thread. Its output goes to files. */
public final class Child {
  private final Process process;
  private final Path out;
  private final Path err;

  Child(Process process, Path out, Path err) {
    this.process = process;
    this.out = out;
    this.err = err;
  }

  /** Waits until the server listens. */
  public Child ready() {
    await()
        .atMost(Fixtures.PATIENCE)
        .pollInterval(Duration.ofMillis(20))
        .until(() -> out().endsWith("\n") || !process.isAlive());
    assertThat(out()).as(err()).matches("ready on \\S+\n");
    return this;
  }

  public String address() {
    return ready().out().substring("ready on ".length()).strip();
  }

  public NoticeDbClient connect() {
    return NoticeDbClient.connect(
        address(), ClientOptions.defaults().withTimeout(Fixtures.PATIENCE));
  }

  public URI metricsUri() {
    Matcher logged = Pattern.compile("Metrics on (\\S+)").matcher(ready().err());
    assertThat(logged.find()).as("a metrics port in the log").isTrue();
    return URI.create(logged.group(1));
  }

  /** Sends SIGTERM, and does not wait. */
  public void terminate() {
    process.destroy();
  }

  /** Reads one sample from the Prometheus port. */
  public double metric(String name) throws IOException {
    try (InputStream body = metricsUri().toURL().openStream()) {
      String page = new String(body.readAllBytes(), UTF_8);
      Matcher sample = Pattern.compile("(?m)^" + name + "(?:_total)? (\\S+)$").matcher(page);
      assertThat(sample.find()).as("%s in %s", name, page).isTrue();
      return Double.parseDouble(sample.group(1));
    }
  }

  /** Waits for the process to end. */
  public int exitCode() {
    return process.onExit().orTimeout(Fixtures.PATIENCE.toSeconds(), SECONDS).join().exitValue();
  }

  /** Waits for the process to succeed, and returns its output. */
  public String succeeds() {
    assertThat(exitCode()).as(err()).isZero();
    return out();
  }

  /** Waits for the process to fail with one line of error and no stack trace, and returns it. */
  public String failsWith(int exitCode) {
    assertThat(exitCode()).as(err()).isEqualTo(exitCode);
    List<String> unlogged = err().lines().filter(line -> !line.matches("\\d{4}-.*")).toList();
    assertThat(unlogged).singleElement().asString().startsWith("noticedb: ");
    return unlogged.get(0);
  }

  /** Sends SIGTERM, and expects a clean exit. */
  public void stop() {
    process.destroy();
    succeeds();
  }

  /** Sends SIGKILL, also to any processes that this one started. */
  public void kill() {
    List<ProcessHandle> descendants = process.descendants().toList();
    process.destroyForcibly();
    descendants.forEach(ProcessHandle::destroyForcibly);
    exitCode();
  }

  public byte[] outBytes() {
    return read(out);
  }

  public String out() {
    return new String(read(out), UTF_8);
  }

  public String err() {
    return new String(read(err), UTF_8);
  }

  private static byte[] read(Path file) {
    try {
      return Files.readAllBytes(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
