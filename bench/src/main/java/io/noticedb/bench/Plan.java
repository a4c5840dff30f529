package io.noticedb.bench;

import java.time.Duration;

/** How much data a trial has, and how long it runs. */
record Plan(int records, Duration warmUp, Duration window, int windows) {
  private static final int RECORDS = 1_000_000;

  static final Plan FULL = new Plan(RECORDS, Duration.ofSeconds(10), Duration.ofSeconds(5), 5);
  static final Plan QUICK = new Plan(RECORDS, Duration.ofSeconds(4), Duration.ofSeconds(2), 3);
}
