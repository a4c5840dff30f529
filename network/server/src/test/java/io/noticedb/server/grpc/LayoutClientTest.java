package io.noticedb.server.grpc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.KeyRange;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.AwaitChangeRequest;
import io.noticedb.proto.v1.LayoutChangeStatus;
import io.noticedb.proto.v1.LayoutGrpc;
import io.noticedb.proto.v1.RebuildRequest;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Servers;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import org.junit.jupiter.api.Test;

class LayoutClientTest {
  private static final KeyRange LOST = KeyRange.prefix("lost".getBytes(UTF_8));

  /** Crashes just after a rebuild has taken effect, and then has nothing left to rebuild. */
  private static final class CrashingTc extends LayoutGrpc.LayoutImplBase {
    private volatile boolean crashed;

    @Override
    public void rebuild(RebuildRequest request, StreamObserver<LayoutChangeStatus> reply) {
      LayoutChangeStatus.Builder status = LayoutChangeStatus.newBuilder().setDone(crashed);
      reply.onNext((crashed ? status : status.addRanges(StoreMessages.encode(LOST))).build());
      reply.onCompleted();
    }

    @Override
    public void awaitChange(AwaitChangeRequest request, StreamObserver<LayoutChangeStatus> reply) {
      crashed = true;
      reply.onError(Status.UNAVAILABLE.asException());
    }
  }

  @Test
  void aRebuildIsReportedThoughTheTcCrashedBeforeItsAnswer() {
    Endpoint endpoint = Endpoint.open(Address.parse("127.0.0.1:0"));
    try (Listener tc =
        new Listener(endpoint, 1024, ServerLimits.byDefault(), () -> true, new CrashingTc())) {
      LayoutClient client = new LayoutClient(Servers.of(tc.address()), Credentials.NONE);

      assertThat(client.rebuild(null, null, bytes -> {}).ranges()).containsExactly(LOST);
    }
  }
}
