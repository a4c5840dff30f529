package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.eventually;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Reason;
import io.noticedb.api.Turn;
import io.noticedb.tc.base.CommitNames;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class TurnsTest {
  private static final Duration LONG = Duration.ofHours(1);

  @AutoClose private final Rig rig = new Rig();

  @Test
  void runsHearOfTheirConflictsOneByOneInTheOrderOfTheirArrival() {
    rig.stepped(Rig.OPTIONS);
    List<CompletableFuture<Long>> lost = loseTogether(1, 2, 3);

    for (int run = 1; run <= 3; run++) {
      assertThat(lost.stream().filter(CompletableFuture::isDone)).hasSize(run);
      assertFails(Reason.CONFLICT, lost.get(run - 1));
      assertThat(commit(increment(run), LONG)).isCompleted();
    }
    assertThat(rig.get("n")).isEqualTo("3");
  }

  @Test
  void aWriterWaitsOutOneTurnAndTheNextRunSeesWhatItWrote() {
    rig.stepped(Rig.OPTIONS);
    loseTogether(1, 2);
    CompletableFuture<Long> blind = rig.setAsync("n", "100", LONG);
    CompletableFuture<Long> elsewhere = rig.setAsync("other", "v", LONG);
    rig.tc.step(BackgroundTask.COMMIT);
    assertThat(blind).isNotDone();
    assertThat(elsewhere).isCompleted();

    long first = commit(increment(1), LONG).join();

    assertThat(blind).isCompletedWithValue(first + 1);
    assertThat(commit(increment(2), LONG)).isCompleted();
    assertThat(rig.get("n")).isEqualTo("101");
  }

  @Test
  void aTurnEndsWithATransactionThatWritesNothing() {
    rig.stepped(Rig.OPTIONS);
    List<CompletableFuture<Long>> lost = loseTogether(1, 2);

    rig.tc.forServer().beginInTurn(1, true, LONG).commit();
    rig.tc.step(BackgroundTask.COMMIT);

    assertFails(Reason.CONFLICT, lost.get(1).orTimeout(0, TimeUnit.SECONDS));
  }

  @Test
  void aTurnThatIsNotTakenLapsesAndFailsNoOtherTransaction() {
    rig.stepped(Rig.OPTIONS);
    loseTogether(1);
    LocalTransaction plain = rig.tc.begin();
    plain.put("n", plain.get("n") + "7");
    CompletableFuture<Long> held = commit(plain, LONG);
    assertThat(held).isNotDone();

    rig.pass(Turn.LENGTH.toMillis());
    rig.tc.step(BackgroundTask.COMMIT);

    assertThat(held).isCompleted();
  }

  @Test
  void nobodyWaitsPastTheirTimeOut() {
    rig.stepped(Rig.OPTIONS);
    Duration brief = Duration.ofMillis(200);
    LocalTransaction hasty = increment(2);
    loseTogether(1);
    CompletableFuture<Long> run = commit(hasty, brief);
    CompletableFuture<Long> writer = rig.setAsync("n", "5", brief);

    eventually(
        () -> {
          rig.pass(1);
          rig.tc.step(BackgroundTask.COMMIT);
          return run.isDone() && writer.isDone();
        });

    assertThat(rig.nanos.get()).isLessThan(Turn.LENGTH.toNanos());
    assertFails(Reason.CONFLICT, run);
    assertThat(writer).isCompleted();
  }

  @Test
  void closingAnswersAllWhoWait() {
    rig.stepped(Rig.OPTIONS);
    List<CompletableFuture<Long>> lost = loseTogether(1, 2, 3);
    CompletableFuture<Long> writer = rig.setAsync("n", "5", LONG);
    rig.tc.step(BackgroundTask.COMMIT);

    rig.tc.close();

    assertThat(lost).allMatch(CompletableFuture::isCompletedExceptionally);
    assertFails(Reason.CLOSED, writer);
  }

  private List<CompletableFuture<Long>> loseTogether(long... runs) {
    List<LocalTransaction> attempts = LongStream.of(runs).mapToObj(this::increment).toList();
    rig.set("n", "0");
    return attempts.stream().map(attempt -> commit(attempt, LONG)).toList();
  }

  private LocalTransaction increment(long run) {
    LocalTransaction attempt = rig.tc.forServer().beginInTurn(run, true, LONG);
    attempt.put("n", String.valueOf(Long.parseLong(requireNonNullElse(attempt.get("n"), "0")) + 1));
    return attempt;
  }

  private CompletableFuture<Long> commit(LocalTransaction transaction, Duration timeout) {
    CompletableFuture<Long> outcome = transaction.commitAsync(CommitNames.NONE, timeout);
    rig.tc.step(BackgroundTask.COMMIT);
    return outcome;
  }
}
