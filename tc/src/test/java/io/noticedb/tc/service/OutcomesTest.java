package io.noticedb.tc.service;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.noticedb.api.AbortedException;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Reason;
import java.util.List;
import org.junit.jupiter.api.Test;

class OutcomesTest {
  private final Outcomes outcomes = new Outcomes(2);

  @Test
  void aCommitIsNeverCalledAbortedHoweverLongAgoItWas() {
    TransactionId old = outcomes.newId();
    TransactionId newer = outcomes.newId();
    outcomes.committed(newer, 7);
    outcomes.committed(old, 8);
    assertThat(outcomes.versionOf(newer, false)).isEqualTo(7);

    forgetAll();

    for (TransactionId id : List.of(old, newer)) {
      assertThatThrownBy(() -> outcomes.versionOf(id, false))
          .isInstanceOf(CommitUnknownException.class);
    }
  }

  @Test
  void aTransactionThatBeganAfterEveryForgottenCommitIsKnownToHaveAborted() {
    outcomes.committed(outcomes.newId(), 7);
    TransactionId rolledBack = outcomes.newId();
    forgetAll();

    assertThatThrownBy(() -> outcomes.versionOf(rolledBack, false))
        .isInstanceOf(AbortedException.class);
  }

  @Test
  void anotherRunsTransactionIsAbortedOnlyOnItsFirstCommit() {
    TransactionId earlier = TransactionId.decode(new Outcomes(2).newId().encode());

    assertThatThrownBy(() -> outcomes.versionOf(earlier, false))
        .isInstanceOf(CommitUnknownException.class);
    assertThatThrownBy(() -> outcomes.versionOf(earlier, true))
        .isInstanceOf(AbortedException.class);
  }

  @Test
  void anUnknownOutcomeStaysUnknown() {
    TransactionId id = outcomes.newId();
    outcomes.failed(id, Reason.COMMIT_UNKNOWN);
    assertThatThrownBy(() -> outcomes.versionOf(id, false))
        .isInstanceOf(CommitUnknownException.class);

    forgetAll();

    assertThatThrownBy(() -> outcomes.versionOf(id, false))
        .isInstanceOf(CommitUnknownException.class);
  }

  @Test
  void anIdWithOneByteChangedWasNeverIssued() {
    ByteString issued = outcomes.newId().encode();
    for (int i = 0; i < issued.size(); i++) {
      byte[] changed = issued.toByteArray();
      changed[i]++;
      assertThatThrownBy(() -> TransactionId.decode(ByteString.copyFrom(changed)))
          .isInstanceOf(AbortedException.class);
    }
  }

  private void forgetAll() {
    outcomes.failed(outcomes.newId(), Reason.CONFLICT);
    outcomes.failed(outcomes.newId(), Reason.CONFLICT);
  }
}
