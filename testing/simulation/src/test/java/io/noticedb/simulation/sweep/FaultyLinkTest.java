package io.noticedb.simulation.sweep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.UnavailableException;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.simulation.sweep.FaultyLink.LinkFault;
import io.noticedb.spi.Batch;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class FaultyLinkTest {
  private static final Handshake HELLO = new Handshake(new UUID(1, 1), null, 0, 1);
  private static final Batch FIRST_COMMIT = new Batch(0, 1, List.of());

  private final FaultyLink link = new FaultyLink(new SplittableRandom(1));
  private final AtomicInteger attachments = new AtomicInteger();
  private DcSession session;

  @BeforeEach
  void attach() {
    DataEngine dc =
        DataEngine.open(
            new SimulatedDisk().directory("dc"),
            DcOptions.defaults().withSegmentBytes(4096).withoutBackground(),
            new MetricRegistry(),
            FailPoints.none());
    link.connect(
        handshake -> {
          attachments.incrementAndGet();
          return dc.attach(handshake);
        });
    session = link.attach(HELLO);
  }

  @Test
  void aDroppedRequestHasNoEffectAndADroppedReplyHas() {
    applyInVain(LinkFault.DROP_REQUEST);
    assertThat(appliedVersion()).isZero();
    applyInVain(LinkFault.DROP_REPLY);
    assertThat(appliedVersion()).isOne();
  }

  @Test
  void aDelayedRequestArrivesAfterNewerOnes() {
    applyInVain(LinkFault.DELAY);
    assertThat(appliedVersion()).isZero();
    for (int i = 0; i < 8; i++) {
      appliedVersion();
    }
    assertThat(appliedVersion()).isOne();
  }

  @Test
  void aRepeatedRequestArrivesTwice() {
    link.inject(LinkFault.REPEAT);
    for (int i = 0; i < 9; i++) {
      link.attach(HELLO);
    }
    assertThat(attachments).hasValue(1 + 9 + 1);
  }

  @Test
  void aCutOutlastsOneCall() {
    applyInVain(LinkFault.CUT);
    assertThatThrownBy(this::appliedVersion).hasMessageContaining("cut");
    link.setFaultRate(0);
    assertThat(appliedVersion()).isZero();
  }

  @Test
  void aCrashOfTheDcEndsItsSessions() {
    link.connect(null);
    assertThatThrownBy(this::appliedVersion).hasMessageContaining("crashed");
    assertThatThrownBy(() -> link.attach(HELLO)).hasMessageContaining("down");
  }

  private void applyInVain(LinkFault fault) {
    link.inject(fault);
    assertThatThrownBy(() -> session.apply(FIRST_COMMIT)).isInstanceOf(UnavailableException.class);
  }

  private long appliedVersion() {
    return session.apply(new Batch(0, 0, List.of())).appliedVersion();
  }
}
