package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Status;
import io.noticedb.api.AbortedException;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Cursor;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Text;
import io.noticedb.api.Transaction;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.CommitRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What becomes of commits and open transactions when the lead moves. */
class LostLeadTest extends MockGroup {
  private final Throwable cut = Status.UNAVAILABLE.asRuntimeException();

  @Test
  void aRefusedCommitIsStillAFirstAttemptAtTheLeader() {
    elect(b);
    failNextCommit(b, verdict(Reason.CONDITION_FAILED));

    assertThatThrownBy(() -> client.add("k", 1)).isInstanceOf(FailedPreconditionException.class);
    assertThat(b.commits).isEqualTo(a.commits).hasSize(1);
  }

  @Test
  void aCommitInDoubtIsRepeatedUnderOneIdThroughTwoChangesOfLeader() {
    loseLeadInCommit(a, b, cut);
    loseLeadInCommit(b, c, verdict(Reason.COMMIT_UNKNOWN));

    assertThat(client.add("k", 1)).isEqualTo(MockReplica.VERSION);
    assertThat(c.commits).singleElement().matches(repeat -> repeat.getAttempt() > 2);
    assertThat(c.commits.get(0).getCommitId()).isEqualTo(a.commits.get(0).getCommitId());
  }

  @Test
  void aLeaderThatCannotTellIsNotAskedForever() {
    failNextCommit(a, cut);
    elect(b);
    failNextCommit(b, verdict(Reason.COMMIT_UNKNOWN));
    failNextCommit(b, verdict(Reason.COMMIT_UNKNOWN));

    assertThatThrownBy(() -> client.add("k", 1)).isInstanceOf(CommitUnknownException.class);
  }

  @Test
  void aFailedConditionDoesNotSpeakForAnAttemptThatAnotherServerNeverAnswered() {
    loseLeadInCommit(a, b, cut);
    failNextCommit(b, verdict(Reason.CONDITION_FAILED));

    assertThatThrownBy(() -> client.add("k", 1)).isInstanceOf(CommitUnknownException.class);
  }

  @Test
  void aFailedConditionIsFinalIfEveryAttemptElsewhereWasAnsweredOrNeverLeft() {
    b.close();
    a.script.add(
        call -> {
          a.follow(b);
          c.lead();
          call.onError(verdict(Reason.COMMIT_UNKNOWN));
        });
    failNextCommit(c, verdict(Reason.CONDITION_FAILED));

    assertThatThrownBy(() -> client.add("k", 1)).isInstanceOf(FailedPreconditionException.class);
  }

  @Test
  void aTransactionInDoubtLearnsItsOutcomeFromTheNewLeader() {
    loseLeadInCommit(a, b, cut);
    Transaction transaction = client.begin();
    transaction.put("k", "v");

    assertThat(transaction.commit()).isEqualTo(MockReplica.VERSION);
    assertThat(b.commits).containsExactly(a.commits.get(0).toBuilder().clearFirstAttempt().build());
  }

  static Stream<Named<Consumer<Transaction>>> steps() {
    return Stream.of(
        Named.of("get", tx -> tx.get("other")),
        Named.of("get of its own write", tx -> tx.get("k")),
        Named.of("getAll", tx -> tx.getAll(List.of(Text.encode("k")))),
        Named.of("scan", tx -> tx.scan(Scan.all())),
        Named.of("commit", tx -> {}));
  }

  @ParameterizedTest
  @MethodSource("steps")
  void aTransactionRunsAgainAtTheNewLeader(Consumer<Transaction> step) {
    List<String> servers = new ArrayList<>();
    client.run(
        tx -> {
          servers.add(tx.get("k"));
          tx.put("k", "v");
          elect(c);
          step.accept(tx);
        });

    assertThat(servers).containsExactly("a", "c");
    assertThat(c.commits).extracting(r -> r.getTransactionId().toStringUtf8()).containsExactly("c");
  }

  @Test
  void aTransactionWhoseServerDiedIsAbortedForGood() {
    Transaction transaction = client.begin();
    a.close();
    elect(b);

    assertThatThrownBy(() -> transaction.get("k")).isInstanceOf(AbortedException.class);
    assertThatThrownBy(transaction::commit).isInstanceOf(AbortedException.class);
  }

  @Test
  void anOpenCursorIsAbortedWithItsTransaction() throws InterruptedException {
    try (Transaction transaction = client.beginReadOnly();
        Cursor cursor = transaction.scan(Scan.all())) {
      elect(b);
      a.streams.take().onError(a.refusal());

      assertThatThrownBy(cursor::toList).isInstanceOf(AbortedException.class);
    }
  }

  @Test
  void writesMadeBeforeATransactionBeganGoToTheLeaderOfThatMoment() {
    client.begin().rollback(); // Learns the limit, so that the put below needs no server.
    client.run(
        tx -> {
          tx.put("k", "v");
          elect(b);
        });

    assertThat(a.commits).isEmpty();
    assertThat(b.commits).extracting(CommitRequest::getMutationsCount).containsExactly(1);
  }

  private static void failNextCommit(MockReplica replica, Throwable failure) {
    replica.script.add(call -> call.onError(failure));
  }

  private void loseLeadInCommit(MockReplica old, MockReplica next, Throwable failure) {
    old.script.add(
        call -> {
          elect(next);
          call.onError(failure);
        });
  }

  private static Throwable verdict(Reason reason) {
    return Errors.encode(reason.exception("scripted"));
  }
}
