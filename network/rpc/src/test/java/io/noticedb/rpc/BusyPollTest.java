package io.noticedb.rpc;

import static io.grpc.netty.shaded.io.netty.channel.SelectStrategy.CONTINUE;
import static io.grpc.netty.shaded.io.netty.channel.SelectStrategy.SELECT;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class BusyPollTest {
  private final AtomicLong nanos = new AtomicLong();
  private final AtomicLong crowdSeenNanos = new AtomicLong(-BusyPoll.CROWD_NANOS);
  private final BusyPoll linger = new BusyPoll(nanos::get, crowdSeenNanos::get);

  private int after(long passedNanos, int ready, boolean hasTasks) throws Exception {
    nanos.addAndGet(passedNanos);
    return linger.calculateStrategy(() -> ready, hasTasks);
  }

  @Test
  void aThreadThatSleptLongSleepsAgainOnceItsWorkIsDone() throws Exception {
    assertThat(after(0, 0, false)).isEqualTo(SELECT);
    assertThat(after(BusyPoll.SHORT_SLEEP_NANOS + 1, 0, true)).isZero();
    assertThat(after(1, 0, false)).isEqualTo(SELECT);
  }

  @Test
  void aBusyThreadSleepsAtOnceUntilACrowdOfCallersHasGone() throws Exception {
    crowdSeenNanos.set(0);
    assertThat(after(0, 0, false)).isEqualTo(SELECT);
    assertThat(after(1, 0, false)).isEqualTo(SELECT);
    assertThat(after(1, 2, true)).isEqualTo(2);
    assertThat(after(BusyPoll.CROWD_NANOS, 0, false)).isEqualTo(CONTINUE);
  }

  @Test
  void aBusyThreadPollsUntilItHasFoundNothingForAMoment() throws Exception {
    assertThat(after(0, 0, false)).isEqualTo(SELECT);
    assertThat(after(1, 0, false)).isEqualTo(CONTINUE);
    assertThat(after(BusyPoll.NANOS, 3, false)).isEqualTo(3);

    assertThat(after(10 * BusyPoll.NANOS, 0, false)).isEqualTo(CONTINUE);
    assertThat(after(BusyPoll.NANOS, 0, false)).isEqualTo(CONTINUE);
    assertThat(after(1, 0, false)).isEqualTo(SELECT);
  }
}
