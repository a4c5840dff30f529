package io.noticedb.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class ActivityTest {
  private final AtomicLong nanos = new AtomicLong();
  private final Activity activity = new Activity(nanos::get);

  @Test
  void isIdleOnlyAfterAWholePeriodWithoutUse() {
    assertThat(activity.isIdle()).isFalse();
    nanos.addAndGet(Activity.IDLE_AFTER.toNanos());
    activity.note();
    nanos.incrementAndGet();
    assertThat(activity.isIdle()).isFalse();

    nanos.addAndGet(Activity.IDLE_AFTER.toNanos() + 1);

    assertThat(activity.isIdle()).isTrue();
  }

  @Test
  void onlyTheUseThatEndsIdlenessWakesTheWorkers() {
    AtomicInteger wakeUps = new AtomicInteger();
    activity.whenActiveAgain(wakeUps::incrementAndGet);
    activity.isIdle();
    activity.note();
    activity.isIdle();
    assertThat(wakeUps).hasValue(0);
    nanos.addAndGet(Activity.IDLE_AFTER.toNanos() + 1);
    assertThat(activity.isIdle()).isTrue();

    activity.note();
    activity.note();

    assertThat(wakeUps).hasValue(1);
    assertThat(activity.isIdle()).isFalse();
  }
}
