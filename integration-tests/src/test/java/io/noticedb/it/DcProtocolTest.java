package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.text;
import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.proto.security.Credentials;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.dc.DcServer;
import io.noticedb.server.dc.RemoteDataComponent;
import io.noticedb.spi.Batch;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Write;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The remote data component against the real service and engine, all in this process. */
class DcProtocolTest {
  private static final Handshake HELLO = new Handshake(UUID.randomUUID(), null, 0, 9);

  private final Address address = Address.parse(Sandbox.freeAddress());
  private final DataEngine engine =
      DataEngine.open(
          new MemoryDirectory(), DcOptions.defaults(), new MetricRegistry(), FailPoints.none());
  private DcServer server =
      new DcServer(Endpoint.open(address), engine, ServerLimits.byDefault(), Map::of);
  private final RemoteDataComponent remote = new RemoteDataComponent(address, Credentials.NONE);
  private final DcSession session = remote.attach(HELLO);

  @AfterEach
  void close() {
    try (engine;
        remote) {
      server.close();
    }
  }

  @Test
  void anEmptyValueIsNotADelete() {
    session.apply(new Batch(0, 1, List.of(write("deleted", bytes("v"), 1))));
    DcProgress progress =
        session.apply(
            new Batch(1, 2, List.of(write("deleted", null, 2), write("empty", bytes(""), 2))));

    assertThat(progress.appliedVersion()).isEqualTo(2);
    assertThat(session.checkpoint())
        .extracting(DcProgress::appliedVersion, DcProgress::checkpointVersion)
        .containsExactly(2L, 2L);
    assertThat(get(session, "deleted")).isNull();
    assertThat(get(session, "empty")).isEqualTo(new Entry(bytes("empty"), bytes(""), 2));
  }

  @Test
  void concurrentGetsOfLargeValuesEachGetTheirOwn() {
    List<Write> writes =
        IntStream.range(0, 40).mapToObj(i -> write("k" + i, new byte[400_000 + i], 1)).toList();
    session.apply(new Batch(0, 1, writes));

    Map<Write, CompletableFuture<Entry>> gets = new HashMap<>();
    for (Write write : writes) {
      gets.put(
          write,
          CompletableFuture.supplyAsync(
              () -> get(session, text(write.key())), task -> new Thread(task).start()));
    }
    gets.forEach((write, get) -> assertThat(get.join().value()).hasSameSizeAs(write.value()));
  }

  @Test
  void aSessionEndsWhenANewerOneBegins() {
    remote.attach(HELLO);
    assertEnded(session);
  }

  @Test
  void aSessionIsWorthNothingToTheNextRunOfTheServer() {
    server.close();
    assertEnded(session);
    assertEnded(session);

    server = new DcServer(Endpoint.open(address), engine, ServerLimits.byDefault(), Map::of);
    DcSession next = remote.attach(HELLO); // At the first try, with no back-off to wait out.

    assertFails(Reason.DC_UNAVAILABLE, session::checkpoint);
    assertThat(next.start().appliedVersion()).isZero();
  }

  private static void assertEnded(DcSession ended) {
    assertFails(
        Reason.DC_UNAVAILABLE,
        () -> ended.apply(new Batch(0, 1, List.of(write("late", bytes(""), 1)))));
    assertFails(Reason.DC_UNAVAILABLE, () -> get(ended, "late"));
    assertFails(Reason.DC_UNAVAILABLE, () -> ended.scan(Scan.all(), 1, 0, Fixtures.PATIENCE));
  }

  private static Entry get(DcSession from, String key) {
    return from.get(bytes(key), 0, Fixtures.PATIENCE);
  }

  private static Write write(String key, byte[] value, long version) {
    return new Write(bytes(key), value, version);
  }
}
