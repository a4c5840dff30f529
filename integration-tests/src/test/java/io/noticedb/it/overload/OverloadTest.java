package io.noticedb.it.overload;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Stubs.assertStatus;
import static io.noticedb.it.harness.Stubs.commitOf;
import static io.noticedb.it.harness.Stubs.put;
import static io.noticedb.it.overload.ConcurrentCallers.DONE;
import static io.noticedb.it.overload.ConcurrentCallers.OVERLOADED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.Mutation;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One server with a small heap and a full cache meets each kind of overload, and gets over it. */
class OverloadTest {
  private static final int CALLERS = 320;
  private static final int SMALL_RECORDS = 1000;
  private static final int LARGE_RECORDS = 16;
  private static final byte[] LARGEST_VALUE = new byte[Limits.MAX_VALUE_BYTES];
  private static final ByteString NO_ID = ByteString.EMPTY;

  private static Sandbox sandbox;
  private static Child server;
  private static NoticeDbClient store;

  @BeforeAll
  static void start(@TempDir Path folder) {
    sandbox = new Sandbox(folder);
    server = SmallHeap.start(sandbox, "serve", "--sync", "interval");
    store = server.connect();
    IntStream.range(0, SMALL_RECORDS)
        .forEach(i -> store.put(bytes("small/" + i), new byte[20_000]));
    IntStream.range(0, LARGE_RECORDS).forEach(i -> store.put(bytes("large/" + i), LARGEST_VALUE));
  }

  @AfterEach
  void theServerIsWellAgain() {
    assertThat(server.out() + server.err()).doesNotContain("OutOf", "ERROR", "Exception");
    await()
        .atMost(Fixtures.PATIENCE)
        .until(() -> store.status().metrics().get("tc.transactions.open") == 0);
    await()
        .atMost(Fixtures.PATIENCE)
        .until(() -> ConcurrentCallers.outcome(this::useFully).equals(DONE));
  }

  private void useFully() {
    store.run(tx -> IntStream.range(0, 4).forEach(i -> tx.put(bytes("large/" + i), LARGEST_VALUE)));
    assertThat(store.scan(Scan.prefix(bytes("large/")).limit(4)).toList()).hasSize(4);
  }

  @AfterAll
  static void stop() {
    try {
      store.close();
      server.stop();
    } finally {
      sandbox.close();
    }
  }

  @Test
  void tenTimesTheUsualCallersAreAllServed() throws Exception {
    Map<String, Integer> outcomes =
        ConcurrentCallers.run(
            CALLERS,
            caller -> {
              for (int round = 0; round < 3; round++) {
                store.run(
                    tx -> {
                      byte[] old = tx.get(bytes("count/" + caller));
                      tx.put(bytes("count/" + caller), new byte[old == null ? 1 : old.length + 1]);
                    });
              }
            });

    assertThat(outcomes).containsOnlyKeys(DONE);
    assertThat(store.scan(Scan.prefix(bytes("count/"))).toList())
        .hasSize(CALLERS)
        .allMatch(entry -> entry.value().length == 3);
  }

  @Test
  void scansThatNobodyReadsAreRefusedAndOtherCallsGoOn() throws Exception {
    for (String prefix : List.of("small/", "large/")) {
      try (NoticeDbClient deaf = server.connect()) {
        assertThat(
                ConcurrentCallers.run(CALLERS / 2, caller -> deaf.scan(Scan.prefix(bytes(prefix)))))
            .containsOnlyKeys(DONE, OVERLOADED);

        assertThat(store.get(bytes("large/1"))).hasSameSizeAs(LARGEST_VALUE);
        assertThat(store.scan(Scan.prefix(bytes("small/")).limit(5)).toList()).hasSize(5);
      }
      theServerIsWellAgain();
    }
  }

  @Test
  void transactionsThatNeverFinishAreRefusedAndSmallOnesGoOn() throws Exception {
    Queue<Transaction> open = new ConcurrentLinkedQueue<>();
    Map<String, Integer> outcomes =
        ConcurrentCallers.run(
            CALLERS,
            caller -> {
              for (int i = 0; i < 10; i++) {
                Transaction tx = store.begin();
                open.add(tx);
                tx.put(bytes("never"), new byte[60_000]);
                tx.get(bytes("absent")); // Sends the write.
              }
            });

    assertThat(outcomes).containsKey(OVERLOADED);
    assertThat(outcomes.keySet()).isSubsetOf(DONE, OVERLOADED);
    store.run(tx -> tx.put(bytes("meanwhile"), new byte[1000]));
    open.forEach(Transaction::rollback);
    assertThat(store.get(bytes("never"))).isNull();
  }

  @Test
  void ofManyLargeRequestsExactlyTheAcknowledgedOnesApply() throws Exception {
    Mutation[] bulk =
        IntStream.range(0, 6).mapToObj(i -> put("bulk/" + i, 1 << 20)).toArray(Mutation[]::new);
    List<Stubs> clients = Stream.generate(() -> new Stubs(server.address())).limit(16).toList();
    try {
      Map<String, Integer> outcomes =
          ConcurrentCallers.run(
              64,
              caller -> {
                var commit =
                    commitOf(NO_ID, bulk).toBuilder().addMutations(put("sent/" + caller, 0));
                clients.get(caller % clients.size()).store.commit(commit.build());
              });

      assertThat(outcomes).containsOnlyKeys(DONE, OVERLOADED);
      assertThat(store.scan(Scan.prefix(bytes("sent/"))).toList()).hasSize(outcomes.get(DONE));
    } finally {
      clients.forEach(Stubs::close);
    }
  }

  @Test
  void whatTheHeapCannotHoldIsToldSoAndAppliesNothing() {
    CommitRequest large = repeated(30, put("refused", Limits.MAX_VALUE_BYTES));
    CommitRequest tiny = repeated(1_000_000, put("refused", 0));
    try (Stubs stubs = new Stubs(server.address());
        NoticeDbClient watcher = server.connect()) {
      // Idle watches must not turn the answer into advice to try again.
      IntStream.range(0, 100).forEach(i -> watcher.watch(KeyRange.prefix("idle/")));
      for (Runnable call :
          List.<Runnable>of(
              () -> stubs.store.commit(large),
              () -> stubs.store.commit(tiny),
              () -> stubs.store.withCompression("gzip").commit(large))) {
        assertThat(assertStatus(Status.Code.INVALID_ARGUMENT, "TRANSACTION_TOO_LARGE", call))
            .contains("heap is too small", "-Xmx");
      }
      stubs.store.withCompression("gzip").commit(repeated(1, put("packed", 100_000)));
    }
    Runnable piecemeal =
        () ->
            store.run(
                tx ->
                    IntStream.range(0, 30)
                        .forEach(i -> tx.put(bytes("refused" + i), LARGEST_VALUE)));

    assertThat(assertFails(Reason.TRANSACTION_TOO_LARGE, piecemeal)).contains("heap is too small");
    assertThat(store.scan(Scan.prefix(bytes("refused"))).toList()).isEmpty();
    assertThat(store.get(bytes("packed"))).hasSize(100_000);
  }

  private static CommitRequest repeated(int count, Mutation mutation) {
    return CommitRequest.newBuilder().addAllMutations(Collections.nCopies(count, mutation)).build();
  }
}
