package io.noticedb.tc.route;

import io.noticedb.concurrent.WriteThrottle;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What writers may add to one DC's keys while that DC is behind. Its feed grants the credit, and
 * the ordering thread spends it. Any thread may ask.
 */
public final class WriteCredit {
  private final LongSupplier clock;
  private final AtomicLong leftBytes = new AtomicLong();

  /** Null while there is no limit. */
  private volatile @Nullable WriteThrottle throttle;

  public WriteCredit(LongSupplier clock) {
    this.clock = clock;
  }

  /** Sets the credit. It stops holding writers once it has not been renewed for {@code lapse}. */
  public void grant(long bytes, Duration lapse) {
    leftBytes.set(bytes);
    throttle = new WriteThrottle(() -> leftBytes.get() <= 0, lapse, clock);
  }

  /** The DC has taken a batch, and so has not stalled. */
  public void renew() {
    WriteThrottle current = throttle;
    if (current != null) {
      current.renew();
    }
  }

  public void lift() {
    throttle = null;
  }

  public boolean isLimited() {
    return throttle != null;
  }

  public boolean isHolding() {
    WriteThrottle current = throttle;
    return current != null && current.isHolding();
  }

  public void spend(long bytes) {
    leftBytes.addAndGet(-bytes);
  }
}
