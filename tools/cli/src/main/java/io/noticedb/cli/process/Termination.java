package io.noticedb.cli.process;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.CompletableFuture;
import org.jline.utils.Signals;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Turns SIGTERM and SIGINT into an orderly stop with the command's own exit code.
 *
 * <p>The JVM answers a signal by running its shutdown hooks and exiting with 128 plus the signal's
 * number. Our hook asks the main thread to stop, waits for it, and halts before that can happen.
 */
public final class Termination {
  private static final long STOP_SECONDS = 60;
  private static final CompletableFuture<Integer> EXIT_CODE = new CompletableFuture<>();

  private Termination() {}

  /** Makes a signal run {@code requestStop}, which must make the main thread finish. */
  public static void onSignal(Runnable requestStop) {
    Runnable hook =
        () -> {
          if (!EXIT_CODE.isDone()) {
            requestStop.run();
            Runtime.getRuntime()
                .halt(EXIT_CODE.completeOnTimeout(ExitCodes.FAILED, STOP_SECONDS, SECONDS).join());
          }
        };
    Runtime.getRuntime().addShutdownHook(new Thread(hook, "termination"));
  }

  /** Ignores SIGHUP, which a closed terminal or a rotation of logs may send. */
  public static void ignoreHangUps() {
    Logger log = LoggerFactory.getLogger(Termination.class);
    Signals.register("HUP", () -> log.info("Ignored SIGHUP; send SIGTERM to stop the server"));
  }

  /** Called by the main thread once everything is closed. */
  public static void finished(int exitCode) {
    EXIT_CODE.complete(exitCode);
  }
}
