package io.noticedb.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Limits;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.time.Instant;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The times of past commits, across restarts and steps of the wall clock. */
class HistoryTimesTest {
  private static final long START = 1_800_000_000_000L;
  private static final long MINUTE = 60_000;

  private final SimulatedDisk disk = new SimulatedDisk();
  private final AtomicLong wall = new AtomicLong(START);
  private final AtomicLong nanos = new AtomicLong();
  private TcOptions options =
      TcOptions.defaults()
          .withHistory(Duration.ofHours(1))
          .withWallClock(wall::get)
          .withClock(nanos::get);
  private DataEngine dc;
  private TransactionComponent tc;

  @AfterEach
  void close() {
    tc.close();
    dc.close();
  }

  @Test
  void theLastCommitKeepsItsTimeAcrossARestart() {
    open();
    long version = tc.put("k", "v");
    close();
    pass(10 * MINUTE);
    open();

    assertThat(tc.revisionBefore("k".getBytes(UTF_8), version + 1).time())
        .isEqualTo(Instant.ofEpochMilli(START));
  }

  @Test
  void theLastVersionBeforeARestartSeesAKeyThatHasExpiredSince() {
    open();
    long version = tc.put("k", "v", Duration.ofMinutes(5));
    close();
    pass(10 * MINUTE);
    open();

    try (Transaction past = tc.beginAt(version)) {
      assertThat(past.get("k")).isEqualTo("v");
    }
  }

  @Test
  void timesRiseThoughTheWallClockStepsBackDuringARestart() {
    open();
    tc.put("k", "0");
    pass(10 * MINUTE);
    long first = tc.put("k", "1");
    close();
    wall.addAndGet(-5 * MINUTE);
    open();
    long second = tc.put("k", "2");

    assertThat(tc.revisionBefore("k".getBytes(UTF_8), second + 1).time())
        .as("the time of version %s, which follows %s", second, first)
        .isAfterOrEqualTo(Instant.ofEpochMilli(START + 10 * MINUTE));
  }

  @Test
  void aSkippedVersionShowsTheStoreJustBeforeTheNextCommit() {
    open();
    long before = tc.put("k", "v", Duration.ofMinutes(5));
    close();
    pass(10 * MINUTE);
    open();
    long after = tc.put("other", "v");
    tc.put("other", "w");
    close();
    open();

    try (Transaction exact = tc.beginAt(before);
        Transaction skipped = tc.beginAt(before + 1)) {
      assertThat(after).isGreaterThan(before + 1);
      assertThat(exact.get("k")).isEqualTo("v");
      assertThat(skipped.scan(Scan.all()).toList()).isEmpty();
    }
  }

  @Test
  void afterTheWallClockWasAheadReadsByTimeAreRefusedUntilItCatchesUp() {
    open();
    tc.put("k", "0");
    wall.addAndGet(24 * 60 * MINUTE);
    tc.status();
    tc.put("other", "v");
    wall.addAndGet(-24 * 60 * MINUTE);
    pass(MINUTE);
    tc.put("k", "1");
    pass(MINUTE);

    assertThatThrownBy(() -> tc.beginAt(Instant.ofEpochMilli(wall.get())))
        .hasMessageContaining("give a version");
    pass(24 * 60 * MINUTE);
    try (Transaction present = tc.beginAt(Instant.ofEpochMilli(wall.get()))) {
      assertThat(present.get("k")).isEqualTo("1");
    }
  }

  @Test
  void theLongestKeysHaveAPast() {
    open();
    byte[][] keys = new byte[40][Limits.MAX_KEY_BYTES];
    long version = 0;
    for (int round = 0; round < 4; round++) {
      for (int i = 0; i < keys.length; i++) {
        keys[i][Limits.MAX_KEY_BYTES - 1] = (byte) i;
        byte[] value = new byte[i == 0 ? Limits.MAX_VALUE_BYTES : 1];
        new Random(round).nextBytes(value);
        value[0] = (byte) round;
        long put = tc.put(keys[i], value);
        version = round == 1 ? put : version;
      }
    }
    close();
    open();
    try (Transaction past = tc.beginAt(version)) {
      for (byte[] key : keys) {
        assertThat(past.get(key)[0]).isEqualTo((byte) 1);
      }
    }
  }

  private void pass(long millis) {
    wall.addAndGet(millis);
    nanos.addAndGet(millis * 1_000_000);
  }

  private void open() {
    MetricRegistry metrics = new MetricRegistry();
    dc = DataEngine.open(disk.directory("dc"), DcOptions.defaults(), metrics, FailPoints.none());
    tc = TransactionComponent.open(disk.directory("tc"), dc, options, metrics, FailPoints.none());
    tc.awaitAttached(Duration.ofSeconds(20));
  }
}
