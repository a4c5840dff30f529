package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Transaction;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Alarm.Kind;
import io.noticedb.spi.Problem;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Each way in which a TC stops working raises an alarm, which goes when the cause does. */
class TcMonitorTest {
  private static final TcOptions SMALL = Rig.OPTIONS.withMemoryBytes(1 << 20);

  private final Rig rig = new Rig();

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void aDcThatComesBackRolledBackIsRefusedWhileTheTcGoesOn() {
    rig.stepped(Rig.OPTIONS);
    for (int i = 0; i < 50; i++) {
      rig.set("old", "x".repeat(1000));
    }
    rig.ship();
    rig.dc.checkpoint();
    rig.ship();
    rig.dc.rollBack();
    rig.tc.step(BackgroundTask.SHIP);
    rig.tc.step(BackgroundTask.SHIP);

    assertThat(detailOf(Kind.DC_REFUSED)).contains("not a pair");
    assertThat(rig.tc.hasFailed()).isFalse();
    assertFails(Reason.DC_UNAVAILABLE, () -> rig.get("old"));
    rig.set("new", "v");
    assertThat(rig.get("new")).isEqualTo("v");
    assertThat(rig.dc.progress().appliedVersion()).isZero();
  }

  @Test
  void aDamagedPageIsNamedByItsExactKeys() {
    rig.stepped(Rig.OPTIONS);
    KeyRange keys = KeyRange.of(bytes("a".repeat(100)), bytes("b"));
    report(new Problem(Problem.Kind.DAMAGED_PAGE, "a page is damaged", keys));

    assertThat(detailOf(Kind.DAMAGED_PAGE))
        .isEqualTo("a page is damaged (--hex --start %s --end 62)", "61".repeat(100));
    assertThat(Alarm.describe(rig.tc.alarms(), false)).doesNotContain("61");
    assertThat(rig.tc.forServer().isAttached()).isTrue();
    report();
    assertThat(rig.tc.alarms()).isEmpty();
  }

  @Test
  void stoppedCheckpoints() {
    rig.stepped(Rig.OPTIONS);
    report(new Problem(Problem.Kind.CHECKPOINTS_STOPPED, "no checkpoints"));

    assertThat(detailOf(Kind.CHECKPOINTS_STOPPED)).isEqualTo("no checkpoints");
  }

  @Test
  void putsAreRefusedAndDeletesGoOnWhileTheDcsMemoryIsFull() {
    rig.stepped(Rig.OPTIONS);
    report(new Problem(Problem.Kind.MEMORY_FULL, "the index is too large"));

    assertThat(detailOf(Kind.DC_MEMORY_FULL)).isEqualTo("the index is too large");
    assertFails(Reason.OVERLOADED, () -> rig.set("k", "v"));
    assertThatThrownBy(() -> rig.set("k", "v")).hasMessage("the index is too large");
    assertThat(rig.tc.delete(bytes("k"))).isEqualTo(1);
    report();
    assertThat(rig.set("k", "v")).isEqualTo(2);
  }

  @Test
  void aShortDisk() {
    rig.stepped(Rig.OPTIONS);
    rig.dc.shortOfSpace = true;
    rig.ship();

    assertThat(detailOf(Kind.DISK_SHORT)).contains("the DC");
  }

  @Test
  void aFullVersionTableCountsOnlyOnceItStaysFull() {
    rig.stepped(SMALL);
    rig.dc.down = true;
    fillTheTable();
    rig.tc.step(BackgroundTask.SHIP);
    assertThat(kinds()).containsExactly(Kind.DC_AWAY);

    rig.pass(TcMonitor.LONGEST_FULL_TABLE.toMillis());
    rig.tc.step(BackgroundTask.SHIP);
    assertThat(kinds()).containsExactly(Kind.DC_AWAY, Kind.VERSION_TABLE_FULL);

    rig.dc.down = false;
    rig.ship();
    assertThat(rig.tc.alarms()).isEmpty();
  }

  @Test
  void aTableThatFillsDuringALongCallCountsFromWhenItFilled() {
    rig.stepped(SMALL);
    rig.ship();
    rig.pass(
        TcMonitor.LONGEST_FULL_TABLE.toMillis()); // As while the shipper waits for a checkpoint.
    fillTheTable();
    assertThat(kinds()).isEmpty();

    rig.pass(TcMonitor.LONGEST_FULL_TABLE.toMillis());
    assertThat(kinds()).containsExactly(Kind.VERSION_TABLE_FULL);
  }

  @Test
  void aTableThatOnlyASnapshotFillsRefusesNothing() {
    rig.stepped(SMALL);
    try (Transaction snapshot = rig.tc.beginReadOnly()) {
      fillTheTable();
      rig.pass(TcMonitor.LONGEST_FULL_TABLE.toMillis());
      rig.ship();

      assertThat(rig.tc.alarms()).isEmpty();
    }
  }

  @Test
  void aBatchThatKeepsFailingShowsThoughTheDcAttachesEachTime() {
    rig.stepped(Rig.OPTIONS);
    rig.dc.beforeApply =
        () -> {
          throw Reason.STORAGE_FAILED.exception("the batch is cursed");
        };
    rig.set("k", "v");
    rig.tc.step(BackgroundTask.SHIP);
    Gate retry = new Gate();
    rig.dc.beforeApply = retry;
    CompletableFuture<Void> step = stepOnAThread();
    retry.awaitArrival();

    assertThat(detailOf(Kind.SHIPPING_STOPPED)).contains("cursed");
    retry.open();
    step.join();
    assertThat(rig.tc.alarms()).isEmpty();
  }

  @Test
  void aDcThatHangsInABatch() {
    rig.stepped(Rig.OPTIONS);
    Gate hang = new Gate();
    rig.dc.beforeApply = hang;
    rig.set("k", "v");
    CompletableFuture<Void> step = stepOnAThread();
    hang.awaitArrival();
    assertThat(rig.tc.alarms()).isEmpty();

    rig.pass(TcMonitor.LONGEST_DC_CALL.toMillis());
    assertThat(detailOf(Kind.SHIPPING_STOPPED)).contains("has not answered for 30 s");
    hang.open();
    step.join();
    assertThat(rig.tc.alarms()).isEmpty();
  }

  @Test
  void aSyncThatHangsIsTimedAndHoldsUpNoGauge() {
    rig.stepped(Rig.OPTIONS);
    Gate hang = new Gate();
    rig.beforeSync = hang;
    CompletableFuture<Long> commit = CompletableFuture.supplyAsync(() -> rig.set("k", "v"));
    hang.awaitArrival();

    eventually(() -> rig.tc.diskWait().toMillis() >= 20);
    rig.metrics.getGauges().values().forEach(gauge -> assertThat(gauge.getValue()).isNotNull());
    assertThat(commit).isNotDone();
    hang.open();
    commit.join();
    assertThat(rig.tc.diskWait()).isEqualTo(Duration.ZERO);
  }

  @Test
  void aSyncThatFails() {
    rig.stepped(Rig.OPTIONS);
    rig.beforeSync =
        () -> {
          throw new UncheckedIOException(new IOException("the disk is gone"));
        };
    assertFails(Reason.COMMIT_UNKNOWN, () -> rig.set("k", "v"));

    assertThat(detailOf(Kind.STORAGE_FAILED)).contains("the disk is gone");
  }

  @Test
  void aBackgroundThreadThatMeetsAnError() {
    rig.open(Rig.OPTIONS);
    rig.dc.beforeApply =
        () -> {
          throw new StackOverflowError("too deep");
        };
    rig.set("k", "v");

    eventually(() -> kinds().contains(Kind.WORKER_FAILING));
    rig.dc.beforeApply = () -> {};
    rig.awaitShipped();
    eventually(() -> rig.tc.alarms().isEmpty());
  }

  @Test
  void theLimitOnOpenTransactions() {
    rig.stepped(Rig.OPTIONS.withMaxOpenTransactions(1));
    try (Transaction only = rig.tc.begin()) {
      assertThat(kinds()).containsExactly(Kind.TRANSACTIONS_FULL);
    }
    assertThat(rig.tc.alarms()).isEmpty();
  }

  private void fillTheTable() {
    for (int i = 0; rig.tc.status().versionTableBytes() < SMALL.versionTableBytes(); i++) {
      rig.set("k" + i, "x".repeat(100_000));
    }
  }

  private CompletableFuture<Void> stepOnAThread() {
    return CompletableFuture.runAsync(
        () -> rig.tc.step(BackgroundTask.SHIP), step -> new Thread(step).start());
  }

  private void report(Problem... problems) {
    rig.dc.problems = List.of(problems);
    rig.ship();
  }

  private List<Kind> kinds() {
    return rig.tc.alarms().stream().map(Alarm::kind).toList();
  }

  /** The one alarm that there is must be of this kind. */
  private String detailOf(Kind kind) {
    assertThat(kinds()).containsExactly(kind);
    return rig.tc.alarms().get(0).detail();
  }
}
