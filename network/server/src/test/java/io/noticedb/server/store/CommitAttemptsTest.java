package io.noticedb.server.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.tc.base.CommitId;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class CommitAttemptsTest {
  private static final CommitId ID = CommitId.chosen(new byte[1]);

  private final CommitAttempts attempts = new CommitAttempts();
  private final NoticeDbException unmet = Reason.CONDITION_FAILED.exception("scripted");

  @Test
  void anAttemptThatAFailedRepeatOvertookIsNeverStarted() {
    assertThat(attempts.decide(ID, true, () -> CompletableFuture.failedFuture(unmet)))
        .isCompletedExceptionally();

    assertThatThrownBy(() -> attempts.decide(ID, false, CommitAttemptsTest::apply))
        .isInstanceOf(FailedPreconditionException.class);
  }

  @Test
  void aRepeatSharesTheOutcomeOfTheAttemptUnderWay() {
    CompletableFuture<Long> first = new CompletableFuture<>();
    assertThat(attempts.decide(ID, false, () -> first)).isNotDone();
    CompletableFuture<Long> repeat = attempts.decide(ID, true, CommitAttemptsTest::apply);

    first.completeExceptionally(unmet);

    assertThat(repeat).isCompletedExceptionally();
    assertThatThrownBy(() -> attempts.decide(ID, true, CommitAttemptsTest::apply))
        .isInstanceOf(FailedPreconditionException.class);
  }

  @Test
  void aPassingRefusalLetsTheNextAttemptThrough() {
    NoticeDbException full = Reason.OVERLOADED.exception("scripted");
    assertThat(attempts.decide(ID, true, () -> CompletableFuture.failedFuture(full)))
        .isCompletedExceptionally();

    assertThat(attempts.decide(ID, true, CommitAttemptsTest::apply)).isCompletedWithValue(7L);
  }

  private static CompletableFuture<Long> apply() {
    return CompletableFuture.completedFuture(7L);
  }
}
