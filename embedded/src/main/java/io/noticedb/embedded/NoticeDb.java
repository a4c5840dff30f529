package io.noticedb.embedded;

import static java.util.Objects.requireNonNull;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.dc.DataEngine;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.Component;
import io.noticedb.tc.TransactionComponent;
import java.nio.file.Path;
import java.time.Duration;

/**
 * Opens a store in this process.
 *
 * <pre>{@code
 * try (Store store = NoticeDb.open(Path.of("data"))) {
 *   store.run(tx -> tx.put(key, value));
 * }
 * }</pre>
 */
public final class NoticeDb {
  private static final Duration RECOVERY_CHECK_PERIOD = Duration.ofSeconds(1);

  private NoticeDb() {}

  /** Opens the store as {@link #open(Path, Options)} does, with the default options. */
  public static EmbeddedStore open(Path directory) {
    return open(directory, Options.defaults());
  }

  /**
   * Opens and recovers the store in {@code directory}, or creates one if that is empty or missing.
   *
   * @throws io.noticedb.api.CannotOpenException if the directory is in use, holds something else,
   *     has a newer format, or has lost its {@code tc} or {@code dc} half
   * @throws io.noticedb.api.DataLossException if stored bytes are damaged
   */
  public static EmbeddedStore open(Path directory, Options options) {
    requireNonNull(directory, "directory is null");
    requireNonNull(options, "options is null");
    Layout layout = Layout.check(directory);
    MetricRegistry metrics = options.metrics();
    DataEngine dc =
        DataEngine.open(layout.open(Component.DC), options.forDc(), metrics, options.failPoints());
    AutoCloseable opened = dc;
    try {
      TransactionComponent tc =
          TransactionComponent.open(
              layout.open(Component.TC), dc, options.forTc(), metrics, options.failPoints());
      EmbeddedStore store = new EmbeddedStore(tc, dc);
      opened = store;
      awaitRecovery(tc);
      return store;
    } catch (RuntimeException | Error e) {
      Failures.closeAfter(e, opened);
      throw e;
    }
  }

  /** Redo takes as long as the log's tail needs, so only a failure ends the wait. */
  private static void awaitRecovery(TransactionComponent tc) {
    while (true) {
      try {
        tc.awaitAttached(RECOVERY_CHECK_PERIOD);
        return;
      } catch (UnavailableException e) {
        String problem = tc.status().dcProblem();
        if (e.reason() != Reason.DC_UNAVAILABLE) {
          throw e;
        } else if (problem != null) {
          throw Reason.STORAGE_FAILED.exception("recovery has failed: " + problem, e);
        }
      }
    }
  }
}
