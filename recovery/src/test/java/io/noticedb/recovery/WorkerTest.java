package io.noticedb.recovery;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class WorkerTest {
  @Test
  void outlivesAnErrorAndReportsItUntilAStepSucceeds() {
    AtomicBoolean broken = new AtomicBoolean(true);
    Worker worker = new Worker("test", Duration.ofMillis(1));
    worker.start(
        () -> {
          if (broken.get()) {
            throw new StackOverflowError("too deep");
          }
        });

    await().until(() -> worker.alarm().isPresent());
    assertThat(worker.alarm().orElseThrow().detail()).contains("noticedb-test", "too deep");
    broken.set(false);
    await().until(() -> worker.alarm().isEmpty());
    worker.stop(Duration.ofSeconds(10));
  }
}
