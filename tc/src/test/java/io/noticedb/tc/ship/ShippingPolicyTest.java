package io.noticedb.tc.ship;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionTable;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class ShippingPolicyTest {
  private static final int MEBIBYTE = 1 << 20;

  private long nanos;
  private final VersionTable table = new VersionTable(0, 0);
  private final ShippingPolicy policy =
      new ShippingPolicy(
          table, TcOptions.defaults().withMemoryBytes(1 << 30).withClock(() -> nanos));

  private void commit(long heapBytes) {
    table.add(
        table.last().version + 1, new Effects(List.of(), List.of(), CommitNames.NONE), heapBytes);
  }

  @Test
  void aTrickleIsShippedAtEachStep() {
    commit(MEBIBYTE);
    assertThat(policy.isDue()).isTrue();
  }

  @Test
  void heavyWritingIsShippedOnceItFillsAShipment() {
    commit(policy.shipmentBytes / 2);
    assertThat(policy.isDue()).isFalse();
    commit(policy.shipmentBytes / 2);
    assertThat(policy.isDue()).isTrue();
  }

  @Test
  void heavyWritingIsShippedOnceItEnds() {
    commit(4 * MEBIBYTE);
    assertThat(policy.isDue()).isFalse();
    assertThat(policy.isDue()).isTrue();
  }

  @Test
  void eachFullShipmentCallsForOneStep() {
    commit(policy.shipmentBytes);
    assertThat(policy.callsForStep()).isTrue();
    commit(policy.shipmentBytes / 2);
    assertThat(policy.callsForStep()).isFalse();
    commit(policy.shipmentBytes / 2);
    assertThat(policy.callsForStep()).isTrue();
  }

  @Test
  void writersMayFillTheNextShipmentAndTheBacklog() {
    commit(policy.shipmentBytes);
    policy.beginFullShipment(policy.shipmentBytes);
    commit(policy.shipmentBytes);
    assertThat(policy.throttle.isHolding()).isFalse();
    commit(ShippingPolicy.BACKLOG_BYTES);
    assertThat(policy.throttle.isHolding()).isTrue();
    policy.endShipment();
    assertThat(policy.throttle.isHolding()).isFalse();
  }

  @Test
  void aLongBacklogLetsWritersAddHalfAShipmentAndMoreIfTheDcStalls() {
    commit(10 * policy.shipmentBytes);
    policy.beginFullShipment(policy.shipmentBytes);
    commit(policy.shipmentBytes / 4);
    assertThat(policy.throttle.isHolding()).isFalse();
    commit(policy.shipmentBytes / 4);
    assertThat(policy.throttle.isHolding()).isTrue();
    nanos += Duration.ofSeconds(1).toNanos();
    assertThat(policy.throttle.isHolding()).isFalse();
  }
}
