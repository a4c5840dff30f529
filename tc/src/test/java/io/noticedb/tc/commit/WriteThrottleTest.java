package io.noticedb.tc.commit;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionTable;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class WriteThrottleTest {
  private static final long LEAVING_BYTES = 16 << 20;

  private final VersionTable table = new VersionTable(0);
  private final AtomicLong nanos = new AtomicLong();
  private final WriteThrottle pace = new WriteThrottle(table, nanos::get);

  private void commit(long heapBytes) {
    table.add(
        table.last().version + 1, new Effects(List.of(), List.of(), CommitNames.NONE), heapBytes);
  }

  @Test
  void writersMayFillTheNextShipmentAndTheBacklog() {
    commit(LEAVING_BYTES);
    pace.set(LEAVING_BYTES);
    commit(LEAVING_BYTES);
    assertThat(pace.isExceeded()).isFalse();
    commit(WriteThrottle.BACKLOG_BYTES);
    assertThat(pace.isExceeded()).isTrue();
  }

  @Test
  void aLongBacklogStillLetsWritersAddHalfAShipment() {
    commit(10 * LEAVING_BYTES);
    pace.set(LEAVING_BYTES);
    commit(LEAVING_BYTES / 4);
    assertThat(pace.isExceeded()).isFalse();
    commit(LEAVING_BYTES / 4);
    assertThat(pace.isExceeded()).isTrue();
  }

  @Test
  void thePaceLastsAsLongAsTheDcTakesBatches() {
    commit(3 * LEAVING_BYTES);
    pace.set(LEAVING_BYTES);
    commit(LEAVING_BYTES / 2);

    for (int batch = 0; batch < 5; batch++) {
      nanos.addAndGet(Duration.ofMillis(300).toNanos());
      assertThat(pace.isExceeded()).isTrue();
      pace.noteProgress();
    }

    nanos.addAndGet(Duration.ofSeconds(1).toNanos());
    assertThat(pace.isExceeded()).isFalse();
  }
}
