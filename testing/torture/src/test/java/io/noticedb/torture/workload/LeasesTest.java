package io.noticedb.torture.workload;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Entry;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class LeasesTest {
  private static final KeyPrefix KEYS = new KeyPrefix("lease/");
  private static final Entry LEASE = new Entry(KEYS.child(0).key(), new byte[0], 1, 110);

  private final AtomicLong nowMillis = new AtomicLong();
  private final Leases leases = new Leases(KEYS, nowMillis::get);

  @BeforeEach
  void grantALease() {
    leases.acknowledged(0, 0, 100);
    readAt(50, LEASE);
  }

  @Test
  void aKeyMustNotGoEarly() {
    assertThatThrownBy(() -> readAt(99)).hasMessageContaining("1 ms before its time");
  }

  @Test
  void aKeyMustNotOutliveACommitThatWasSentAfterItsTime() {
    readAt(111, LEASE);
    leases.acknowledged(1, 111, 1);
    assertThatThrownBy(() -> readAt(120, LEASE)).hasMessageContaining("was sent at 111");
  }

  @Test
  void aKeyThatWasSeenExpiredMustNotReturn() {
    readAt(120);
    assertThatThrownBy(() -> readAt(50, LEASE)).hasMessageContaining("is back");
  }

  private void readAt(long millis, Entry... found) {
    nowMillis.set(millis);
    leases.check(() -> List.of(found));
  }
}
