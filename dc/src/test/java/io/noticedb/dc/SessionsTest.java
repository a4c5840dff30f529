package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.CannotOpenException;
import io.noticedb.api.Entry;
import io.noticedb.api.UnavailableException;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.spi.Batch;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Write;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class SessionsTest {
  private static final byte[] VALUE = {1};

  private final TestEngine test = new TestEngine(TestEngine.SMALL);

  private Entry get(DcSession session, int number, long neededVersion) {
    return session.get(TestEngine.key(number), neededVersion, TestEngine.TIMEOUT);
  }

  @Test
  void aResentBatchDoesNotUndoALaterDelete() {
    test.write(1, VALUE);
    test.write(1, null);

    DcProgress progress =
        test.session.apply(new Batch(0, 1, List.of(new Write(TestEngine.key(1), VALUE, 1))));

    assertThat(progress.appliedVersion()).isEqualTo(2);
    assertThat(get(test.session, 1, 2)).isNull();
  }

  @Test
  void refusesABatchAfterAGapAndAReadThatNeedsMore() {
    assertThatThrownBy(
            () ->
                test.session.apply(
                    new Batch(1, 2, List.of(new Write(TestEngine.key(1), VALUE, 2)))))
        .isInstanceOf(UnavailableException.class);
    assertThatThrownBy(() -> get(test.session, 1, 1)).hasMessageContaining("lacks version 1");
    assertThat(get(test.session, 1, 0)).isNull();
  }

  @Test
  void aPartOfABatchDoesNotAdvanceTheVersionOrTheCheckpoint() {
    test.session.apply(new Batch(0, 0, List.of(new Write(TestEngine.key(1), VALUE, 1))));

    assertThat(test.session.checkpoint())
        .extracting(DcProgress::appliedVersion, DcProgress::checkpointVersion)
        .containsExactly(0L, 0L);
  }

  @Test
  void aNewSessionFencesTheOldOne() {
    test.write(1, VALUE);

    DcSession newer = test.engine.attach(new Handshake(TestEngine.TC, test.session.dcId(), 0, 1));

    assertThatThrownBy(() -> test.write(1, null)).isInstanceOf(UnavailableException.class);
    assertThatThrownBy(() -> get(test.session, 1, 0)).isInstanceOf(UnavailableException.class);
    assertThat(get(newer, 1, 1).value()).isEqualTo(VALUE);
  }

  @Test
  void refusesATcThatIsNotItsOtherHalfAndKeepsItsSession() {
    test.write(1, VALUE);
    test.write(2, VALUE);
    UUID dc = test.session.dcId();
    Map<Handshake, String> refusals =
        Map.of(
            new Handshake(UUID.randomUUID(), null, 0, 0), "belongs to another TC",
            new Handshake(UUID.randomUUID(), UUID.randomUUID(), 0, 9), "wrong DC",
            new Handshake(TestEngine.TC, dc, 3, 9), "DC in memory: was rolled back",
            new Handshake(TestEngine.TC, dc, 0, 1), "TC was rolled back");

    refusals.forEach(
        (handshake, words) ->
            assertThatThrownBy(() -> test.engine.attach(handshake))
                .isInstanceOf(CannotOpenException.class)
                .hasMessageContaining(words));

    test.assertHoldsEveryCommit();
  }

  @Test
  void anEmptyDcRefusesAPairedTcAndStaysFree() {
    try (DataEngine empty =
        DataEngine.open(
            new MemoryDirectory(), TestEngine.SMALL, new MetricRegistry(), FailPoints.none())) {
      assertThatThrownBy(() -> empty.attach(new Handshake(TestEngine.TC, UUID.randomUUID(), 0, 5)))
          .hasMessageContaining("is empty");
      assertThat(empty.attach(new Handshake(UUID.randomUUID(), null, 0, 0)).start())
          .isEqualTo(new DcProgress(0, 0));
    }
  }

  @Test
  void remembersCommitsPastItsCheckpointWhenItJudgesARolledBackTc() {
    for (int i = 0; i < 300; i++) {
      test.write(i, new byte[50]);
    }
    test.keepHouse();

    try (DataEngine restarted =
        DataEngine.open(
            test.directory.afterKill(),
            TestEngine.SMALL,
            new MetricRegistry(),
            FailPoints.none())) {
      assertThatThrownBy(() -> restarted.attach(new Handshake(TestEngine.TC, null, 0, 10)))
          .hasMessageContaining("TC was rolled back");
    }
  }

  @Test
  void closingCheckpointsUnlocksAndEndsTheSession() {
    test.write(1, VALUE);

    test.engine.close();
    test.engine.close();

    assertThatThrownBy(() -> get(test.session, 1, 0)).hasMessageContaining("shut down");
    assertThat(test.recoverFrom(test.directory).session.start())
        .extracting(DcProgress::appliedVersion, DcProgress::checkpointVersion)
        .containsExactly(1L, 1L);
  }
}
