package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.stub.StreamObserver;
import io.noticedb.api.Scan;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class ScanWaitTest {
  @Test
  void theServerIsToldToGiveUpJustBeforeTheClientWould() {
    AtomicLong waitMillis = new AtomicLong();
    var service =
        new StoreGrpc.StoreImplBase() {
          @Override
          public void scan(ScanRequest request, StreamObserver<ScanResponse> observer) {
            waitMillis.set(request.getMaxWaitMillis());
            observer.onCompleted();
          }
        };
    try (Listener server =
            new Listener(
                Endpoint.open(Address.parse("127.0.0.1:0")),
                1024,
                ServerLimits.byDefault(),
                () -> true,
                service);
        NoticeDbClient client = NoticeDbClient.connect(server.address().toString())) {
      assertThat(client.scan(Scan.all()).toList()).isEmpty();
    }

    long timeoutMillis = ClientOptions.defaults().timeout().toMillis();
    assertThat(waitMillis.get()).isStrictlyBetween(timeoutMillis - 1000, timeoutMillis);
  }
}
