package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static org.awaitility.Awaitility.await;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Cursor;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Runs a server in this process, on a clock that the test moves. */
class AbandonedWorkTest {
  private final AtomicLong nanos = new AtomicLong();
  private final TcOptions options =
      TcOptions.defaults().withClock(nanos::get).withMaxOpenTransactions(2);

  private final DataEngine dc =
      DataEngine.open(
          new MemoryDirectory(), DcOptions.defaults(), new MetricRegistry(), FailPoints.none());
  private final TransactionComponent tc =
      TransactionComponent.open(
          new MemoryDirectory(), dc, options, new MetricRegistry(), FailPoints.none());
  private final StoreServer server =
      new StoreServer(
          Endpoint.open(Address.parse(Sandbox.ANY_PORT)),
          tc,
          ReadBarrier.ALONE,
          ServerLimits.byDefault(),
          "serve",
          Map::of);
  private final Store client = NoticeDbClient.connect(server.address().toString());

  @AfterEach
  void close() {
    try (dc;
        tc;
        server) {
      client.close();
    }
  }

  @Test
  void abandonedTransactionsSayThatTheyExpiredAndGiveUpTheirPlaces() {
    List<Transaction> abandoned = new ArrayList<>();
    for (int round = 0; round < 3; round++) {
      for (int i = 0; i < options.maxOpenTransactions(); i++) {
        abandoned.add(
            await()
                .ignoreException(ResourceExhaustedException.class)
                .until(client::begin, Objects::nonNull));
      }
      assertFails(Reason.OVERLOADED, client::begin);
      letEverythingExpire();
    }

    for (Transaction tx : abandoned) {
      assertFails(Reason.TRANSACTION_EXPIRED, () -> tx.get(bytes("k")));
      tx.put(bytes("k"), bytes("v"));
      assertFails(Reason.TRANSACTION_EXPIRED, tx::commit);
    }
  }

  @Test
  void anAbandonedScanFailsRatherThanEndsEarly() {
    IntStream.range(0, 40).forEach(i -> tc.put(bytes(i), new byte[1 << 20]));
    Cursor cursor = client.scan(Scan.all());

    letEverythingExpire();

    assertFails(Reason.TRANSACTION_EXPIRED, cursor::toList);
  }

  private void letEverythingExpire() {
    await()
        .until(
            () -> {
              nanos.addAndGet(options.maxTransactionIdle().toNanos());
              return tc.status().openTransactions() == 0;
            });
  }
}
