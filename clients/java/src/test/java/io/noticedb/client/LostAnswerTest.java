package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.AbortedException;
import io.noticedb.api.Commit;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.Errors;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.proto.v1.WriteResponse;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What the client concludes when a scripted server fails to answer as it should. */
class LostAnswerTest {
  private static final byte[] KEY = {1};
  private final Throwable cut = Status.UNAVAILABLE.asRuntimeException();

  private final List<CommitRequest> commits = new CopyOnWriteArrayList<>();
  private final List<Throwable> commitFailures = new CopyOnWriteArrayList<>();

  @AutoClose
  private final Listener server =
      new Listener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          1024,
          ServerLimits.byDefault(),
          () -> true,
          new ScriptedStore());

  @AutoClose private final Store store = NoticeDbClient.connect(server.address().toString());

  @Test
  void aLostReplyIsAskedForAgain() {
    commitFailures.add(cut);
    Transaction transaction = store.begin();
    transaction.put(KEY, KEY);

    assertThat(transaction.commit()).isEqualTo(7);
    assertThat(commits).extracting(CommitRequest::getFirstAttempt).containsExactly(true, false);
  }

  @Test
  void anOutcomeThatCannotBeLearntIsUnknownAndTheBodyRunsOnce() {
    commitFailures.addAll(List.of(cut, verdict(Reason.COMMIT_UNKNOWN)));
    AtomicInteger runs = new AtomicInteger();

    assertThatThrownBy(() -> store.run(tx -> tx.put(KEY, new byte[runs.incrementAndGet()])))
        .isInstanceOf(CommitUnknownException.class);
    assertThat(runs).hasValue(1);
  }

  @Test
  void aOneShotCommitIsRepeatedWithOneIdThroughPassingRefusals() {
    commitFailures.addAll(List.of(cut, verdict(Reason.OVERLOADED), verdict(Reason.DC_UNAVAILABLE)));

    assertThat(store.add(KEY, 1)).isEqualTo(7);
    assertThat(commits).extracting(CommitRequest::getAttempt).containsExactly(1, 2, 3, 4);
    assertThat(commits).extracting(CommitRequest::getCommitId).containsOnly(idOfCommit(0));
    assertThat(idOfCommit(0)).isNotEmpty();
  }

  @Test
  void repeatsEndAtTheTimeOut() {
    commitFailures.addAll(Collections.nCopies(1000, cut));
    ClientOptions hasty = ClientOptions.defaults().withTimeout(Duration.ofSeconds(1));
    try (Store client = NoticeDbClient.connect(server.address().toString(), hasty)) {
      await().ignoreExceptions().untilAsserted(client::begin); // Opens the connection.
      assertThatThrownBy(() -> client.put(KEY, KEY)).isInstanceOf(CommitUnknownException.class);
    }
  }

  @Test
  void aFailedConditionOfARepeatIsFinalOnlyIfTheServerCountsTheAttempts() {
    commitFailures.addAll(List.of(cut, verdict(Reason.CONDITION_FAILED)));
    assertThatThrownBy(() -> store.commit(Commit.of()))
        .isInstanceOf(FailedPreconditionException.class);

    commitFailures.addAll(List.of(cut, verdict(Reason.CONDITION_FAILED)));
    assertThatThrownBy(() -> store.commit(Commit.of().withId(KEY)))
        .isInstanceOf(CommitUnknownException.class);
  }

  @Test
  void onlyOwnIdsWhoseSoleAttemptWasAnsweredAreSettled() {
    store.put(KEY, KEY);
    commitFailures.add(cut);
    store.put(KEY, KEY);
    store.commit(Commit.of().withId(KEY));
    store.run(tx -> tx.put(KEY, KEY));
    store.put(KEY, KEY);

    assertThat(commits)
        .flatExtracting(CommitRequest::getSettledCommitIdsList)
        .containsOnly(idOfCommit(0));
    assertThat(commits.get(5).getSettledTransactionIdsList())
        .containsExactly(commits.get(4).getTransactionId());
  }

  private ByteString idOfCommit(int index) {
    return commits.get(index).getCommitId();
  }

  private static Throwable verdict(Reason reason) {
    return Errors.encode(reason.exception("scripted"));
  }

  @Test
  void aCommitThatNeverLeftIsKnownNotToHaveApplied() {
    server.close();
    try (Store late = NoticeDbClient.connect(server.address().toString())) {
      assertThatThrownBy(() -> late.put(KEY, KEY))
          .isInstanceOf(UnavailableException.class)
          .hasMessageContaining(server.address().toString());
    }
  }

  @Test
  void aTransactionWhoseWritesWentAstrayCannotCommit() {
    Transaction transaction = store.begin();
    transaction.put(KEY, KEY);

    assertThatThrownBy(() -> transaction.get(KEY)).isInstanceOf(UnavailableException.class);
    assertThatThrownBy(transaction::commit).isInstanceOf(AbortedException.class);
    assertThat(commits).isEmpty();
  }

  @Test
  void aBrokenScanNeverLooksComplete() {
    try (Cursor cursor = store.scan(Scan.all())) {
      assertThat(cursor.next().key()).isEqualTo(KEY);
      assertThatThrownBy(cursor::hasNext).isInstanceOf(UnavailableException.class);
      assertThatThrownBy(cursor::hasNext).isInstanceOf(UnavailableException.class);
    }
  }

  private final class ScriptedStore extends StoreGrpc.StoreImplBase {
    @Override
    public void begin(BeginRequest request, StreamObserver<BeginResponse> observer) {
      ByteString id = ByteString.copyFromUtf8("id");
      new Call<>(observer)
          .reply(BeginResponse.newBuilder().setTransactionId(id).setMaxWriteBytes(100).build());
    }

    @Override
    public void write(WriteRequest request, StreamObserver<WriteResponse> observer) {
      observer.onError(cut);
    }

    @Override
    public void scan(ScanRequest request, StreamObserver<ScanResponse> observer) {
      observer.onNext(
          ScanResponse.newBuilder()
              .addRecords(StoreMessages.encode(new Entry(KEY, KEY, 1)))
              .build());
      observer.onError(cut);
    }

    @Override
    public void commit(CommitRequest request, StreamObserver<CommitResponse> observer) {
      commits.add(request);
      if (commitFailures.isEmpty()) {
        new Call<>(observer).reply(CommitResponse.newBuilder().setVersion(7).build());
      } else {
        observer.onError(commitFailures.remove(0));
      }
    }
  }
}
