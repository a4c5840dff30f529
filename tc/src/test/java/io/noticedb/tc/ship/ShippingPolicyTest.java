package io.noticedb.tc.ship;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionTable;
import java.util.List;
import org.junit.jupiter.api.Test;

class ShippingPolicyTest {
  private static final int MEBIBYTE = 1 << 20;

  private final VersionTable table = new VersionTable(0);
  private final ShippingPolicy timetable =
      new ShippingPolicy(table, TcOptions.defaults().withMemoryBytes(1 << 30));

  private void commit(long heapBytes) {
    table.add(
        table.last().version + 1, new Effects(List.of(), List.of(), CommitNames.NONE), heapBytes);
  }

  @Test
  void aTrickleIsShippedAtEachStep() {
    commit(MEBIBYTE);
    assertThat(timetable.isDue()).isTrue();
  }

  @Test
  void aRushIsShippedOnceItIsFull() {
    commit(timetable.shipmentBytes / 2);
    assertThat(timetable.isDue()).isFalse();
    commit(timetable.shipmentBytes / 2);
    assertThat(timetable.isDue()).isTrue();
  }

  @Test
  void aRushIsShippedOnceItEnds() {
    commit(4 * MEBIBYTE);
    assertThat(timetable.isDue()).isFalse();
    assertThat(timetable.isDue()).isTrue();
  }

  @Test
  void eachFullShipmentCallsForOneStep() {
    commit(timetable.shipmentBytes);
    assertThat(timetable.callsForStep()).isTrue();
    commit(timetable.shipmentBytes / 2);
    assertThat(timetable.callsForStep()).isFalse();
    commit(timetable.shipmentBytes / 2);
    assertThat(timetable.callsForStep()).isTrue();
  }
}
