package io.noticedb.tc.ship;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.WriteCredit;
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

  private final WriteCredit credit = new WriteCredit(() -> nanos);

  private void commit(long heapBytes) {
    credit.spend(heapBytes);
    table.add(
        table.last().version + 1, new Effects(List.of(), List.of(), CommitNames.NONE), heapBytes);
  }

  @Test
  void aTrickleIsShippedAtEachStep() {
    commit(MEBIBYTE);
    assertThat(policy.isDue(table.shipped())).isTrue();
  }

  @Test
  void heavyWritingIsShippedOnceItFillsAShipment() {
    commit(policy.shipmentBytes / 2);
    assertThat(policy.isDue(table.shipped())).isFalse();
    commit(policy.shipmentBytes / 2);
    assertThat(policy.isDue(table.shipped())).isTrue();
  }

  @Test
  void heavyWritingIsShippedOnceItEnds() {
    commit(4 * MEBIBYTE);
    assertThat(policy.isDue(table.shipped())).isFalse();
    assertThat(policy.isDue(table.shipped())).isTrue();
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
    policy.beginFullShipment(credit, policy.shipmentBytes);
    commit(policy.shipmentBytes);
    assertThat(credit.isHolding()).isFalse();
    commit(ShippingPolicy.BACKLOG_BYTES);
    assertThat(credit.isHolding()).isTrue();
    credit.lift();
    assertThat(credit.isHolding()).isFalse();
  }

  @Test
  void aLongBacklogLetsWritersAddHalfAShipmentAndMoreIfTheDcStalls() {
    commit(10 * policy.shipmentBytes);
    policy.beginFullShipment(credit, policy.shipmentBytes);
    commit(policy.shipmentBytes / 4);
    assertThat(credit.isHolding()).isFalse();
    commit(policy.shipmentBytes / 4);
    assertThat(credit.isHolding()).isTrue();
    nanos += Duration.ofSeconds(1).toNanos();
    assertThat(credit.isHolding()).isFalse();
  }
}
