package io.noticedb.it.overload;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Watching.nextCommit;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WatchResponse;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Long reads beside heavy writes, on one server with a small heap. */
class SlowCallersTest {
  private static final int RECORDS = 4000;
  private static final int VALUE_BYTES = 2000;

  private static Sandbox sandbox;
  private static Child server;
  private static Store store;

  @BeforeAll
  static void start(@TempDir Path folder) {
    sandbox = new Sandbox(folder);
    server = SmallHeap.start(sandbox, "serve", "--sync", "interval");
    store = server.connect();
  }

  @AfterEach
  void theServerIsWell() {
    assertThat(server.out() + server.err()).doesNotContain("OutOf", "ERROR", "Exception");
  }

  @AfterAll
  static void stop() {
    store.close();
    sandbox.close();
  }

  @Test
  void stalledWatchersHoldUpNoOneAndMissNothing() {
    KeyRange range = KeyRange.prefix("watched/");
    List<Store> clients = Stream.<Store>generate(server::connect).limit(24).toList();
    try (Watch prompt = store.watch(range)) {
      List<Watch> stalled = clients.stream().map(client -> client.watch(range)).toList();
      List<Long> versions = new ArrayList<>();
      for (int round = 0; round < 2; round++) {
        versions.add(overwrite("watched/"));
        assertWhole(nextCommit(prompt), versions.get(round));
      }
      versions.forEach(version -> assertWhole(nextCommit(stalled.get(0)), version));
    } finally {
      clients.forEach(Store::close);
    }
  }

  @Test
  @Tag("slow")
  void asManyWatchersAsTheHeapAllowsMayStallOnSmallCommits() throws InterruptedException {
    Child own = SmallHeap.start(sandbox, "serve", "--data", "crowded", "--sync", "interval");
    ManagedChannel narrow =
        NettyChannelBuilder.forTarget(own.address()).usePlaintext().flowControlWindow(100).build();
    try (Store writer = own.connect();
        Watch prompt = writer.watch(KeyRange.prefix("small"))) {
      CountDownLatch refused = new CountDownLatch(1);
      for (int i = 0; i < 2000; i++) {
        ClientCall<WatchRequest, WatchResponse> call =
            narrow.newCall(StoreGrpc.getWatchMethod(), CallOptions.DEFAULT);
        call.start(
            new ClientCall.Listener<>() {
              @Override
              public void onClose(Status status, Metadata trailers) {
                if (status.getCode() == Status.Code.RESOURCE_EXHAUSTED) {
                  refused.countDown();
                }
              }
            },
            new Metadata());
        call.sendMessage(WatchRequest.getDefaultInstance());
        call.halfClose();
      }
      assertThat(refused.await(2, TimeUnit.MINUTES)).isTrue();

      for (int round = 0; round < 5; round++) {
        List<Long> versions =
            IntStream.range(0, 200).mapToObj(i -> writer.put(bytes("small"), new byte[i])).toList();
        versions.forEach(version -> assertThat(nextCommit(prompt).version()).isEqualTo(version));
      }
    } finally {
      narrow.shutdownNow();
    }
    own.kill();
    assertThat(own.out() + own.err()).doesNotContain("OutOf", "ERROR", "Exception");
  }

  private static void assertWhole(Changes commit, long version) {
    assertThat(commit.version()).isEqualTo(version);
    assertThat(commit.changes().stream().map(put -> ((Change.Put) put).entry().keyText()))
        .hasSize(RECORDS)
        .doesNotHaveDuplicates();
  }

  @Test
  void anExportBesideWritesSeesOneSnapshotHoweverMuchIsWritten() {
    long version = overwrite("exported/");
    assertThat(export(version, () -> store.put("exported/999", "changed"))).isEqualTo(RECORDS);

    long later = overwrite("exported/");
    assertThat(export(later, () -> overwrite("exported/"))).isEqualTo(RECORDS);
    assertThat(store.scan(Scan.prefix("exported/").keysOnly()).toList()).hasSize(RECORDS);
  }

  /** Reads a page at a time from one snapshot, with writes after each, and counts the records. */
  private static int export(long version, Runnable writes) {
    int count = 0;
    try (Transaction snapshot = store.beginReadOnly()) {
      for (int digit = 0; digit < 10; digit++) {
        List<Entry> page = snapshot.scan(Scan.prefix("exported/" + digit)).toList();
        assertThat(page).allMatch(entry -> entry.version() == version);
        count += page.size();
        writes.run();
      }
    }
    return count;
  }

  private static long overwrite(String prefix) {
    try (Transaction tx = store.begin()) {
      IntStream.range(0, RECORDS).forEach(i -> tx.put(bytes(prefix + i), new byte[VALUE_BYTES]));
      return tx.commit();
    }
  }
}
