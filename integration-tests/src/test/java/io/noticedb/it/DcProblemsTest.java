package io.noticedb.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import com.codahale.metrics.MetricRegistry;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.noticedb.api.DataLossException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.dc.tree.TreeRecovery;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.dc.DcServer;
import io.noticedb.server.dc.RemoteDataComponent;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DamagedKeys;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Problem;
import io.noticedb.spi.Write;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** What a DC says of itself: to its TC, in its own status, and in its log. */
class DcProblemsTest {
  private static final Handshake HELLO = new Handshake(UUID.randomUUID(), null, 0, 9);
  private static final Batch ONE_PUT =
      new Batch(0, 1, List.of(new Write(new byte[] {'k'}, new byte[100], 1)));
  private static final Batch PROBE = new Batch(0, 0, List.of());

  private final MemoryDirectory directory = new MemoryDirectory();
  private final String address = Sandbox.freeAddress();

  @Test
  void aDamagedPageIsNamedUntilItsKeysAreDeleted() throws IOException {
    storeOneKey();
    try (StoredFile file = directory.open(directory.list().get(0))) {
      file.write(file.size() - 10, new byte[] {1}, 0, 1);
    }

    serve(
        FailPoints.none(),
        session -> {
          assertThatThrownBy(() -> session.scan(Scan.all(), 1, 1, Duration.ofMinutes(1)))
              .isInstanceOf(DataLossException.class)
              .extracting(DamagedKeys::of)
              .isEqualTo(KeyRange.all());
          assertThat(session.apply(PROBE).problems())
              .extracting(Problem::keys)
              .containsExactly(KeyRange.all());
          assertThat(status()).contains("damaged page", KeyRange.all().toString());

          Batch clear = new Batch(1, 2, List.of(new Clear(KeyRange.all(), 2)), List.of());
          assertThat(session.apply(clear).problems()).isEmpty();
          assertThat(status()).isEmpty();
        });
  }

  @Test
  void aFailedCheckpointIsNamedUntilOneSucceeds() {
    Runnable fail =
        () -> {
          throw Reason.OVERLOADED.exception("the planted cause");
        };
    serve(
        FailPoints.haltAt("checkpoint.before-rename", 1, fail),
        session -> {
          session.apply(ONE_PUT);
          assertThatThrownBy(session::checkpoint).hasMessageContaining("the planted cause");

          assertThat(session.apply(PROBE).problems())
              .extracting(Problem::kind)
              .containsExactly(Problem.Kind.CHECKPOINTS_STOPPED);
          assertThat(status()).contains("checkpoints have stopped", "the planted cause");
          assertThat(session.checkpoint().problems()).isEmpty();
          assertThat(status()).isEmpty();
        });
  }

  @Test
  void onlyAStoreThatExistedIsSaidToBeRecovered() {
    Logger logger = (Logger) LoggerFactory.getLogger(TreeRecovery.class);
    ListAppender<ILoggingEvent> lines = new ListAppender<>();
    lines.start();
    logger.addAppender(lines);
    logger.setLevel(Level.INFO);
    try {
      storeOneKey();
      open(FailPoints.none()).close();
    } finally {
      logger.setLevel(null);
      logger.detachAppender(lines);
    }

    assertThat(lines.list)
        .filteredOn(line -> line.getThreadName().equals(Thread.currentThread().getName()))
        .extracting(line -> line.getFormattedMessage().replaceAll(" .*", ""))
        .containsExactly("Created", "Recovered");
  }

  private DataEngine open(FailPoints failPoints) {
    return DataEngine.open(
        directory, DcOptions.defaults().withoutBackground(), new MetricRegistry(), failPoints);
  }

  private void storeOneKey() {
    try (DataEngine engine = open(FailPoints.none())) {
      engine.attach(HELLO).apply(ONE_PUT);
    }
  }

  private void serve(FailPoints failPoints, Consumer<DcSession> test) {
    try (DataEngine engine = open(failPoints);
        DcServer server =
            new DcServer(
                Endpoint.open(Address.parse(address)), engine, ServerLimits.byDefault(), Map::of);
        RemoteDataComponent remote = new RemoteDataComponent(server.address(), Credentials.NONE)) {
      test.accept(remote.attach(HELLO));
    }
  }

  private String status() {
    ManagedChannel channel =
        Grpc.newChannelBuilder(address, InsecureChannelCredentials.create()).build();
    try {
      return StoreGrpc.newBlockingStub(channel)
          .status(StatusRequest.getDefaultInstance())
          .getProblem();
    } finally {
      channel.shutdownNow();
    }
  }
}
