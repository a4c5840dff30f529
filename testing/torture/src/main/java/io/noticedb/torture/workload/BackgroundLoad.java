package io.noticedb.torture.workload;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.noticedb.torture.history.Anomaly;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Runs a load's threads, and makes an anomaly of the first failure in any of them. */
abstract class BackgroundLoad implements Load {
  private static final long CLOSE_SECONDS = 10;

  interface Task {
    void run() throws IOException, InterruptedException;
  }

  final ExecutorService threads = Executors.newCachedThreadPool();
  final CompletableFuture<List<Anomaly>> result = new CompletableFuture<>();
  volatile boolean finishing;

  final void spawn(Task task) {
    threads.execute(
        () -> {
          try {
            task.run();
          } catch (InterruptedException closed) {
            Thread.currentThread().interrupt();
          } catch (IOException | RuntimeException | Error e) {
            result.complete(List.of(asAnomaly(e)));
            finish();
          }
        });
  }

  static Anomaly asAnomaly(Throwable failure) {
    if (failure instanceof Violation violation) {
      return violation.anomaly;
    }
    StringWriter trace = new StringWriter(); // It may never happen again, so keep all there is.
    failure.printStackTrace(new PrintWriter(trace));
    return Anomaly.Kind.UNEXPECTED_ERROR.of("%s", trace.toString().replace("\t", "  "));
  }

  @Override
  public void finish() {
    finishing = true;
  }

  @Override
  public List<Anomaly> anomalies() {
    return result.getNow(List.of());
  }

  @Override
  public void close() {
    threads.shutdownNow();
    try {
      threads.awaitTermination(CLOSE_SECONDS, SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
