package io.noticedb.server.monitoring;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Whether a server should be restarted, and whether it should get calls. Any thread may call. */
public final class Vitals {
  private volatile Supplier<@Nullable String> whyNotReady = () -> "the server is starting";
  private volatile Supplier<@Nullable String> whyDead = () -> null;

  public Vitals() {}

  /** From now on, asks these. Each gives null if all is well, and must not block. */
  public void follow(Supplier<@Nullable String> whyNotReady, Supplier<@Nullable String> whyDead) {
    this.whyNotReady = whyNotReady;
    this.whyDead = whyDead;
  }

  /** A server that is stopping needs no restart, whatever its components say as they close. */
  public void stopping() {
    follow(() -> "the server is stopping", () -> null);
  }

  /** Null if the server can answer calls. */
  @Nullable String whyNotReady() {
    String dead = whyDead();
    return dead != null ? dead : whyNotReady.get();
  }

  /** Null unless only a restart can help. A slow recovery, or an absent DC, is no such case. */
  @Nullable String whyDead() {
    return whyDead.get();
  }
}
