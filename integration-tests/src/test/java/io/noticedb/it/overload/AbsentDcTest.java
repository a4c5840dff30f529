package io.noticedb.it.overload;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.StoreGrpc;
import java.util.List;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class AbsentDcTest extends ProcessTest {
  private static final ByteString NO_ID = ByteString.EMPTY;

  @Test
  void readsThatWaitForTheDcHoldUpNoOneAndEndWhenItIsBack() throws Exception {
    Child dc = pair.startDc();
    Child tc = pair.startTc();
    try (NoticeDbClient store = tc.connect();
        Stubs stubs = new Stubs(tc.address())) {
      store.put(bytes("first"), bytes(1));
      dc.kill();
      await().atMost(Fixtures.PATIENCE).until(() -> store.status().problem() != null);
      store.put(bytes("recent"), bytes(2));
      List<Future<GetResponse>> waiting =
          Stream.generate(() -> getCold(stubs, NO_ID)).limit(320).toList();
      ByteString id = stubs.begin();
      Future<GetResponse> givenUp = getCold(stubs, id);

      assertThat(stubs.get(NO_ID, "recent").hasRecord()).isTrue();
      givenUp.cancel(true);
      assertThat(stubs.commit(id, Stubs.put("k", 1))).isPositive();
      ScanRequest hasty = ScanRequest.newBuilder().setMaxWaitMillis(200).build();
      Stubs.assertStatus(
          Status.Code.UNAVAILABLE,
          "DC_UNAVAILABLE",
          () -> stubs.store.withDeadlineAfter(Fixtures.PATIENCE).scan(hasty).next());
      assertThat(waiting).noneMatch(Future::isDone);

      pair.startDc();
      for (Future<GetResponse> read : waiting) {
        assertThat(read.get().hasRecord()).isFalse();
      }
    }
  }

  private static Future<GetResponse> getCold(Stubs stubs, ByteString id) {
    return StoreGrpc.newFutureStub(stubs.channel)
        .withDeadlineAfter(Fixtures.PATIENCE)
        .get(
            GetRequest.newBuilder()
                .setTransactionId(id)
                .setKey(ByteString.copyFromUtf8("cold"))
                .build());
  }
}
