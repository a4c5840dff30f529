package io.noticedb.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** A {@code noticedb serve} process on loopback, with a client. */
final class Server implements AutoCloseable {
  private static final String READY = "ready on ";
  private static final Duration PATIENCE = Duration.ofMinutes(10);

  final NoticeDbClient store;

  private final Process process;
  private final Thread reaper;

  /**
   * Returns once the server is ready. The launcher's path is in the property {@code
   * noticedb.launcher}.
   */
  Server(Path data, long heapMebibytes, long memoryMebibytes)
      throws IOException, InterruptedException {
    String launcher = System.getProperty("noticedb.launcher", "./noticedb");
    ProcessBuilder builder =
        new ProcessBuilder(
                launcher,
                "serve",
                "--data",
                data.toString(),
                "--listen",
                "127.0.0.1:0",
                "--memory",
                memoryMebibytes + "MiB")
            .redirectError(ProcessBuilder.Redirect.INHERIT);
    builder
        .environment()
        .merge("JAVA_OPTS", "-Xmx" + heapMebibytes + "m", (given, heap) -> given + " " + heap);
    process = builder.start();
    reaper = new Thread(process::destroyForcibly);
    Runtime.getRuntime().addShutdownHook(reaper);
    store = NoticeDbClient.connect(awaitAddress(), ClientOptions.defaults().withTimeout(PATIENCE));
  }

  private String awaitAddress() throws IOException, InterruptedException {
    BufferedReader out = new BufferedReader(new InputStreamReader(process.getInputStream(), UTF_8));
    try {
      return CompletableFuture.supplyAsync(
              () -> out.lines().filter(line -> line.startsWith(READY)).findFirst().orElseThrow())
          .get(PATIENCE.toSeconds(), TimeUnit.SECONDS)
          .substring(READY.length());
    } catch (ExecutionException | TimeoutException e) {
      process.destroyForcibly();
      throw new IOException("the server did not become ready; see its output above", e);
    }
  }

  /** Sends SIGKILL. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
    Runtime.getRuntime().removeShutdownHook(reaper);
    store.close();
  }
}
