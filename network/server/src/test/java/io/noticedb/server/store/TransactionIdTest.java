package io.noticedb.server.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.AbortedException;
import org.junit.jupiter.api.Test;

class TransactionIdTest {
  @Test
  void anIdCarriesItsReadVersion() {
    assertThat(TransactionId.fromBytes(TransactionId.issue(7, 9).toBytes()).readVersion())
        .isEqualTo(7);
  }

  @Test
  void anIdWithOneByteChangedWasNeverIssued() {
    byte[] issued = TransactionId.issue(7, 9).toBytes();
    for (int i = 0; i < issued.length; i++) {
      byte[] changed = issued.clone();
      changed[i]++;
      assertThatThrownBy(() -> TransactionId.fromBytes(changed))
          .isInstanceOf(AbortedException.class);
    }
  }
}
