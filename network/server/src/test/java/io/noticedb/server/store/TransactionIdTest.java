package io.noticedb.server.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.noticedb.api.AbortedException;
import org.junit.jupiter.api.Test;

class TransactionIdTest {
  @Test
  void anIdCarriesItsReadVersion() {
    assertThat(TransactionId.decode(TransactionId.issue(7, 9).encode()).readVersion()).isEqualTo(7);
  }

  @Test
  void anIdWithOneByteChangedWasNeverIssued() {
    ByteString issued = TransactionId.issue(7, 9).encode();
    for (int i = 0; i < issued.size(); i++) {
      byte[] changed = issued.toByteArray();
      changed[i]++;
      assertThatThrownBy(() -> TransactionId.decode(ByteString.copyFrom(changed)))
          .isInstanceOf(AbortedException.class);
    }
  }
}
