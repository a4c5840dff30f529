package io.noticedb.tc.base;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class DeadlineTest {
  @Test
  void theTimeThatIsHandedToTheDcCountsAsSpent() {
    Deadline deadline = Deadline.onceWaiting(Duration.ofMillis(10));
    long handedNanos = deadline.remaining().toNanos();
    long startNanos = System.nanoTime();
    await().until(() -> System.nanoTime() - startNanos >= handedNanos);

    assertThat(deadline.hasPassed()).isTrue();
  }
}
