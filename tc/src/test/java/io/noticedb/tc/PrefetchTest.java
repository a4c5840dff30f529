package io.noticedb.tc;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.InvalidArgumentException;
import io.noticedb.api.Limits;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class PrefetchTest {
  @AutoClose private final Rig rig = new Rig();

  /** It would share a call to the DC with other callers' keys, and could fail that for all. */
  @Test
  void aKeyThatIsTooLargeIsRefused() {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS.withReadCache(true));

    assertThatThrownBy(
            () -> tc.forServer().prefetch(new byte[Limits.MAX_KEY_BYTES + 1], Rig.PATIENT))
        .isInstanceOf(InvalidArgumentException.class);
  }
}
