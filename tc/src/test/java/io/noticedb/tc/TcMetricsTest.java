package io.noticedb.tc;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Transaction;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class TcMetricsTest {
  @Test
  void theOldestSnapshotAgesAndHoldsBackShipping() {
    try (Rig rig = new Rig()) {
      TransactionComponent tc = rig.stepped(Rig.OPTIONS);
      Transaction older = tc.begin();
      rig.nanos.addAndGet(Duration.ofSeconds(3).toNanos());
      tc.put("a", "1");
      Transaction younger = tc.begin();
      rig.nanos.addAndGet(Duration.ofSeconds(2).toNanos());
      tc.put("b", "2");

      assertAfterShipping(rig, 5000, 2);
      older.rollback();
      assertAfterShipping(rig, 2000, 1);
      younger.rollback();
      assertAfterShipping(rig, 0, 0);
    }
  }

  private static void assertAfterShipping(Rig rig, long ageMillis, long lagVersions) {
    rig.ship();
    var gauges = rig.metrics.getGauges();
    assertThat(gauges.get("tc.snapshot.oldest-age-millis").getValue()).isEqualTo(ageMillis);
    assertThat(gauges.get("tc.ship.lag-versions").getValue()).isEqualTo(lagVersions);
  }
}
