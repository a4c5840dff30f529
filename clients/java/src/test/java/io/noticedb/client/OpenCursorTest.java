package io.noticedb.client;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What becomes of a cursor that is left open, on a server whose scans never finish. */
class OpenCursorTest {
  private static final byte[] KEY = {1};
  private final CountDownLatch cancelled = new CountDownLatch(1);

  @AutoClose
  private final Listener server =
      new Listener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          1024,
          ServerLimits.byDefault(),
          () -> true,
          new Endless());

  @AutoClose private final Store store = NoticeDbClient.connect(server.address().toString());

  @Test
  void aCommitEndsItsStream() throws Exception {
    assertEndedBy(Transaction::commit);
  }

  @Test
  void aRollbackEndsItsStream() throws Exception {
    assertEndedBy(Transaction::rollback);
  }

  private void assertEndedBy(Consumer<Transaction> end) throws InterruptedException {
    Transaction transaction = store.begin();
    Cursor cursor = transaction.scan(Scan.all());
    cursor.next();

    end.accept(transaction);

    assertThat(cancelled.await(120, SECONDS)).as("the stream was cancelled").isTrue();
    assertThatThrownBy(cursor::hasNext).isInstanceOf(FailedPreconditionException.class);
  }

  private final class Endless extends StoreGrpc.StoreImplBase {
    @Override
    public void begin(BeginRequest request, StreamObserver<BeginResponse> observer) {
      ByteString id = ByteString.copyFromUtf8("id");
      new Call<>(observer).reply(BeginResponse.newBuilder().setTransactionId(id).build());
    }

    @Override
    public void scan(ScanRequest request, StreamObserver<ScanResponse> observer) {
      ((ServerCallStreamObserver<ScanResponse>) observer).setOnCancelHandler(cancelled::countDown);
      observer.onNext(
          ScanResponse.newBuilder()
              .addRecords(StoreMessages.encode(new Entry(KEY, KEY, 1)))
              .build());
    }

    @Override
    public void commit(CommitRequest request, StreamObserver<CommitResponse> observer) {
      new Call<>(observer).reply(CommitResponse.getDefaultInstance());
    }
  }
}
