package io.noticedb.client;

import java.time.Duration;

/** The settings of a {@link NoticeDbClient}. Immutable. */
public final class ClientOptions {
  private static final ClientOptions DEFAULTS = new ClientOptions(Duration.ofSeconds(30), true);
  private static final Duration LONGEST_TIMEOUT = Duration.ofDays(1);

  private final Duration timeout;
  private final boolean yielding;

  private ClientOptions(Duration timeout, boolean yielding) {
    this.timeout = timeout;
    this.yielding = yielding;
  }

  public static ClientOptions defaults() {
    return DEFAULTS;
  }

  /** How long a call, or a cursor's next step, waits for the server. 30 seconds by default. */
  public ClientOptions withTimeout(Duration timeout) {
    if (timeout.isNegative() || timeout.isZero() || timeout.compareTo(LONGEST_TIMEOUT) > 0) {
      throw new IllegalArgumentException(
          "the time-out must be positive and at most a day, not " + timeout);
    }
    return new ClientOptions(timeout, yielding);
  }

  /**
   * Whether a crowd of callers yields its cores for a moment before it parks, as it does by
   * default. That is faster with a nearby server, and uses processor time that would otherwise be
   * idle.
   */
  public ClientOptions withYielding(boolean yielding) {
    return new ClientOptions(timeout, yielding);
  }

  public boolean yielding() {
    return yielding;
  }

  public Duration timeout() {
    return timeout;
  }
}
