package io.noticedb.tc.route;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static io.noticedb.tc.Rig.keysOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.spi.DcProgress;
import io.noticedb.tc.FakeDc;
import io.noticedb.tc.Gate;
import io.noticedb.tc.Rig;
import io.noticedb.tc.RigTest;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcStatus;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DcLinkTest extends RigTest {
  @Test
  void nothingIsServedBeforeTheFirstHandshake() {
    rig.dc.down = true;
    TransactionComponent tc = rig.start(Rig.OPTIONS);

    assertFails(Reason.DC_UNAVAILABLE, () -> tc.forServer().getEntry(bytes("k"), Rig.HASTY));
    assertFails(Reason.DC_UNAVAILABLE, () -> tc.forServer().begin(true, Rig.HASTY));
    assertFails(Reason.DC_UNAVAILABLE, rig.setAsync("k", "refused", Rig.HASTY));
    eventually(() -> "the fake DC is away".equals(tc.status().dcProblem()));

    CompletableFuture<Long> waiting = rig.setAsync("k", "v", Rig.PATIENT);
    rig.dc.down = false;
    assertThat(waiting.join()).isEqualTo(1);
    assertThat(rig.get("k")).isEqualTo("v");
  }

  @Test
  void commitsGoOnWhileTheDcIsDownAndReadsWaitForIt() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    rig.set("shipped", "1");
    rig.awaitShipped();
    rig.dc.down = true;
    rig.dc.crash();

    rig.set("recent", "2");
    assertThat(rig.get("recent")).isEqualTo("2");
    assertFails(Reason.DC_UNAVAILABLE, () -> tc.forServer().getEntry(bytes("shipped"), Rig.HASTY));
    CompletableFuture<String> waiting = CompletableFuture.supplyAsync(() -> rig.get("shipped"));
    rig.dc.down = false;
    assertThat(waiting.join()).isEqualTo("1");
  }

  @Test
  void anInterruptEndsTheWaitForTheDcAndStaysSet() {
    rig.dc.down = true;
    rig.start(Rig.OPTIONS);
    Thread.currentThread().interrupt();
    assertFails(Reason.INTERRUPTED, () -> rig.get("k"));
    assertThat(Thread.interrupted()).isTrue();
  }

  @Test
  void anIdleTcNoticesARestartAndResendsOnlyWhatTheCheckpointLacks() {
    rig.open(Rig.OPTIONS);
    rig.set("kept", "1");
    rig.set("doomed", "2");
    rig.awaitShipped();
    rig.dc.checkpoint();
    rig.set("lost", "3");
    long last = rig.tc.delete(bytes("doomed"));
    rig.awaitShipped();

    rig.dc.crash();
    eventually(() -> rig.dc.progress().appliedVersion() == last);
    assertThat(rig.count("tc.ship.redone-commits")).isEqualTo(2);
    assertThat(keysOf(rig.tc.scan(Scan.all()))).containsExactly("kept", "lost");
  }

  @Test
  void aDcThatIsCatchingUpIsNotRead() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    rig.set("k", "v");
    rig.awaitShipped();
    Gate redo = new Gate();
    rig.dc.beforeApply = redo;
    rig.dc.crash();
    redo.awaitArrival();

    assertThat(tc.status().dcState()).isEqualTo(TcStatus.DcState.REDOING);
    assertFails(Reason.DC_UNAVAILABLE, () -> tc.forServer().getEntry(bytes("k"), Rig.HASTY));
    redo.open();
    assertThat(rig.get("k")).isEqualTo("v");
  }

  @Test
  void aBatchWhoseReplyWasLostIsRepeatedOnANewSessionAndRevivesNothing() {
    rig.open(Rig.OPTIONS);
    rig.dc.afterApply =
        () -> {
          rig.dc.afterApply = () -> {};
          rig.tc.delete(bytes("k"));
          throw Reason.DC_UNAVAILABLE.exception("the reply was lost");
        };
    rig.set("k", "v");

    eventually(() -> rig.tc.status().shippedVersion() == 2);
    assertThat(rig.count("tc.dc.attachments")).isEqualTo(2);
    assertThat(rig.get("k")).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"emptied TC", "rolled-back TC", "other DC", "rolled-back DC"})
  void aMismatchedPairIsNeverServed(String fault) {
    rig.open(Rig.OPTIONS);
    MemoryDirectory early = rig.directory.afterPowerCut();
    for (int i = 0; i < 50; i++) {
      rig.set("k", "x".repeat(1000));
    }
    rig.tc.close();
    switch (fault) {
      case "emptied TC" -> rig.directory = new MemoryDirectory();
      case "rolled-back TC" -> rig.directory = early;
      case "other DC" -> rig.dc = new FakeDc();
      default -> rig.dc.rollBack();
    }
    DcProgress before = rig.dc.progress();
    TransactionComponent tc = rig.start(Rig.OPTIONS);

    assertFails(Reason.COMPONENT_MISMATCH, () -> rig.set("k", "v"));
    assertFails(Reason.COMPONENT_MISMATCH, () -> rig.get("k"));
    assertFails(Reason.COMPONENT_MISMATCH, () -> tc.awaitAttached(Rig.PATIENT));
    assertThat(tc.fatalFailure().join().reason()).isEqualTo(Reason.COMPONENT_MISMATCH);
    tc.close();
    assertThat(rig.dc.progress()).isEqualTo(before);
  }

  @Test
  void closeDoesNotWaitForEverForAStalledDc() {
    rig.open(Rig.OPTIONS.withTimeout(Rig.HASTY));
    Gate stall = new Gate();
    rig.dc.beforeApply = stall;
    rig.set("k", "v");
    stall.awaitArrival();
    rig.tc.close();

    rig.dc.beforeApply = () -> {};
    rig.open(Rig.OPTIONS);
    rig.tc.delete(bytes("k"));
    rig.awaitShipped();
    stall.open();
    assertThat(rig.get("k")).isNull();
  }
}
