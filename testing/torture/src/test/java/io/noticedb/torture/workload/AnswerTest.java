package io.noticedb.torture.workload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Reason;
import io.noticedb.torture.history.Outcome;
import org.junit.jupiter.api.Test;

class AnswerTest {
  private final Answer committed = Answer.committed(7);
  private final Answer refused = Answer.failed(Reason.OVERLOADED);
  private final Answer unknown = Answer.failed(Reason.COMMIT_UNKNOWN);

  @Test
  void aRepeatMustGiveTheFirstVersion() {
    assertThat(committed.withRepeat(committed)).isEqualTo(Outcome.COMMITTED);
    assertThatThrownBy(() -> committed.withRepeat(Answer.committed(8)))
        .hasMessageStartingWith("duplicate");
  }

  @Test
  void onlyAnAcknowledgementSettlesADoubt() {
    assertThat(unknown.withRepeat(committed)).isEqualTo(Outcome.COMMITTED);
    assertThat(unknown.withRepeat(refused)).isEqualTo(Outcome.UNKNOWN);
    assertThat(refused.withRepeat(unknown)).isEqualTo(Outcome.UNKNOWN);
    assertThat(committed.withRepeat(refused)).isEqualTo(Outcome.COMMITTED);
  }
}
