package io.noticedb.rpc.server;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class HealthReporterTest {
  private static final HealthCheckRequest SERVER = HealthCheckRequest.getDefaultInstance();

  private final AtomicBoolean ready = new AtomicBoolean(true);
  private final AtomicInteger polls = new AtomicInteger();

  @AutoClose
  private final Listener listener =
      new Listener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          1024,
          ServerLimits.byDefault(),
          () -> {
            polls.incrementAndGet();
            return ready.get();
          },
          new StoreGrpc.StoreImplBase() {});

  @AutoClose
  private final Connection connection = new Connection(listener.address(), Credentials.NONE, 1024);

  @Test
  void aCheckSeesAChangeAtOnce() {
    var health = HealthGrpc.newBlockingStub(connection);
    assertThat(health.check(SERVER).getStatus()).isEqualTo(ServingStatus.SERVING);

    ready.set(false);

    assertThat(health.check(SERVER).getStatus()).isEqualTo(ServingStatus.NOT_SERVING);
  }

  @Test
  void aWatchIsToldOfAChangeAndThePollingEndsWithIt() throws Exception {
    var watch = HealthGrpc.newBlockingV2Stub(connection).watch(SERVER);
    assertThat(watch.read(1, MINUTES).getStatus()).isEqualTo(ServingStatus.SERVING);

    ready.set(false);
    assertThat(watch.read(1, MINUTES).getStatus()).isEqualTo(ServingStatus.NOT_SERVING);

    watch.cancel("enough", null);
    await().during(Duration.ofSeconds(1)).until(() -> polls.getAndSet(0) == 0);
  }
}
