package io.noticedb.it;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.noticedb.api.AsyncStore;
import io.noticedb.api.Reason;
import io.noticedb.api.Retry;
import io.noticedb.api.Store;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.tc.base.Futures;
import java.nio.file.Path;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

/** A future keeps to itself what its callbacks throw. */
class DroppedFailureTest {
  @Test
  void whatACommitsCallbackThrowsIsLogged() {
    Logger logger = (Logger) LoggerFactory.getLogger(Futures.class);
    ListAppender<ILoggingEvent> log = new ListAppender<>();
    log.start();
    logger.addAppender(log);
    try {
      Futures.whenDecided(
          CompletableFuture.completedFuture(1L),
          (version, failure) -> {
            throw new IllegalStateException("planted");
          });
    } finally {
      logger.detachAppender(log);
    }

    assertThat(log.list)
        .anyMatch(event -> event.getThrowableProxy().getMessage().equals("planted"));
  }

  @Test
  void aRetryWithNoLongestPauseGoesOnAfterAConflict(@TempDir Path folder) {
    Retry unbounded = new Retry(2, Duration.ZERO, ChronoUnit.FOREVER.getDuration());
    AtomicInteger attempts = new AtomicInteger();
    try (Store store = NoticeDb.open(folder)) {
      CompletableFuture<Integer> outcome =
          AsyncStore.over(store)
              .call(
                  unbounded,
                  transaction ->
                      attempts.incrementAndGet() == 1
                          ? CompletableFuture.failedFuture(Reason.CONFLICT.exception("planted"))
                          : CompletableFuture.completedFuture(attempts.get()));

      assertThat(outcome).succeedsWithin(Fixtures.PATIENCE).isEqualTo(2);
    }
  }
}
