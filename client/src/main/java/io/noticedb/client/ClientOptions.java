package io.noticedb.client;

import java.time.Duration;

/** The settings of a {@link NoticeDbClient}. Immutable. */
public final class ClientOptions {
  private static final ClientOptions DEFAULTS = new ClientOptions(Duration.ofSeconds(30));
  private static final Duration LONGEST_TIMEOUT = Duration.ofDays(1);

  private final Duration timeout;

  private ClientOptions(Duration timeout) {
    this.timeout = timeout;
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
    return new ClientOptions(timeout);
  }

  public Duration timeout() {
    return timeout;
  }
}
