package io.noticedb.bench.load;

import java.io.Serializable;
import java.time.Duration;

/** How much data a measurement has, and how long it runs. */
public record RunPlan(int records, Duration warmUp, Duration window, int windows)
    implements Serializable {
  /** A bound on a job that loads the records and measures so many rows. Only a hang reaches it. */
  public Duration limitFor(int rows) {
    return limitForLoading(records).plus(limitForRow().multipliedBy(rows));
  }

  public Duration limitForRow() {
    return warmUp.plus(window.multipliedBy(windows)).plusMinutes(3);
  }

  public static Duration limitForLoading(int records) {
    return Duration.ofMinutes(10).plusMillis(records / 5);
  }
}
