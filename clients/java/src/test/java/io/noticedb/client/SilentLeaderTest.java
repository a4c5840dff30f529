package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.stub.StreamObserver;
import io.noticedb.api.AbortedException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.proto.v1.CommitResponse;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

/** A server that keeps its connection and says nothing is left, but only for another leader. */
class SilentLeaderTest extends MockGroup {
  @Test
  void allThatWaitsForASilentLeaderMovesToTheNext() throws Exception {
    c.newestVersion = 1;
    Transaction transaction = client.begin();
    try (Watch watch = client.watch(KeyRange.all(), 0)) {
      assertThat(watch.poll(PATIENCE).version()).isZero();
      a.fallSilent();
      elect(c);
      Future<Long> commit = start(() -> client.add("k", 1));
      Future<String> read = start(() -> transaction.get("k"));
      Future<String> status = start(() -> client.status().role());

      assertThat(watch.poll(PATIENCE).version()).isEqualTo(1);
      assertThat(commit.get()).isEqualTo(MockReplica.VERSION);
      assertThatThrownBy(read::get).hasCauseInstanceOf(AbortedException.class);
      assertThat(status.get()).isEqualTo("b");
    }
  }

  @Test
  void aCallerOnTheSharedStreamMovesToALeaderThatOnlyAFollowerKnows() {
    a.sharesStream = true;
    try (Store partial = connect(PATIENCE, a, b)) {
      await().until(() -> partial.get("k").equals("a") && a.sharedRequests.get() > 0);
      a.fallSilent();
      elect(c);

      assertThat(partial.get("k")).isEqualTo("c");
    }
  }

  @Test
  void aSilentLeaderIsKeptWhileNoOtherClaimsTheLead() throws Exception {
    a.fallSilent();
    b.follow(c); // Hearsay, which c does not bear out.
    answerCommitOnce(() -> c.descriptions.get() >= 3);
  }

  @Test
  void aSlowLeaderThatStillDescribesItselfIsKeptEvenIfAnotherClaimsTheLead() throws Exception {
    assertThat(client.get("k")).isEqualTo("a"); // Connects, which can be slow enough for silence.
    c.lead();
    answerCommitOnce(() -> a.descriptions.get() >= 5);
  }

  private void answerCommitOnce(Callable<Boolean> probed) throws Exception {
    CompletableFuture<StreamObserver<CommitResponse>> held = new CompletableFuture<>();
    a.script.add(held::complete);
    Future<Long> commit = start(() -> client.add("k", 1));
    await().until(probed);
    MockReplica.answer(held.get(), CommitResponse.newBuilder().setVersion(42).build());

    assertThat(commit.get()).isEqualTo(42);
    assertThat(c.commits).isEmpty();
  }
}
