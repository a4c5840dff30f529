package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.PATIENCE;
import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.Store;
import io.noticedb.api.Watch;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.embedded.EmbeddedStore;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.store.ReadBarrier;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Serves, in this process, a store that keeps no log beyond what recovery needs. */
class ShortHistoryTest {
  private static final Options OPTIONS =
      Options.defaults()
          .withMemoryBytes(16 << 20)
          .withWatchHistory(Duration.ZERO, 0)
          .withCompression(false) // The log is filled with zeros.
          .withMaxWatches(1);

  @TempDir private Path folder;

  @Test
  void repeatsAreKnownAfterTheirLogIsGoneAndTheServerHasRestarted() {
    List<CommitRequest> commits = new ArrayList<>();
    List<Long> versions = new ArrayList<>();
    serve(
        (stubs, client) -> {
          CommitRequest oneShot = Stubs.commitOf(ByteString.EMPTY, Stubs.put("a", 1));
          commits.add(oneShot.toBuilder().setCommitId(ByteString.copyFromUtf8("id")).build());
          commits.add(Stubs.commitOf(stubs.begin(), Stubs.put("b", 1)));
          commits.forEach(commit -> versions.add(stubs.store.commit(commit).getVersion()));
          client.deleteRange(KeyRange.all());
          writeUntilGone(client, versions.get(1));
        });
    serve(
        (stubs, client) -> {
          assertThat(commits)
              .map(commit -> stubs.store.commit(commit).getVersion())
              .isEqualTo(versions);
          assertThat(client.getAll(List.of(bytes("a"), bytes("b")))).containsOnlyNulls();
        });
  }

  private static void writeUntilGone(Store client, long version) {
    await()
        .atMost(PATIENCE)
        .pollInterval(Duration.ofMillis(1))
        .untilAsserted(
            () -> {
              client.put(bytes("filler"), new byte[Limits.MAX_VALUE_BYTES]);
              assertFails(
                  Reason.HISTORY_GONE,
                  () -> client.watch(KeyRange.prefix("none"), version).close());
            });
  }

  @Test
  void aWatchPastTheLimitIsRefusedUntilAnotherCloses() {
    serve(
        (stubs, client) -> {
          Watch first = client.watch(KeyRange.all());
          assertFails(Reason.OVERLOADED, () -> client.watch(KeyRange.all()));
          first.close();
          await()
              .atMost(PATIENCE)
              .ignoreException(ResourceExhaustedException.class)
              .until(() -> client.watch(KeyRange.all()), Objects::nonNull);
        });
  }

  private void serve(BiConsumer<Stubs, Store> work) {
    Address any = Address.parse(Sandbox.ANY_PORT);
    try (EmbeddedStore store = NoticeDb.open(folder, OPTIONS);
        StoreServer server =
            new StoreServer(
                Endpoint.open(any),
                store.transactionComponent(),
                ReadBarrier.ALONE,
                ServerLimits.byDefault(),
                "serve",
                Map::of);
        Stubs stubs = new Stubs(server.address().toString());
        Store client = NoticeDbClient.connect(server.address().toString())) {
      work.accept(stubs, client);
    }
  }
}
