package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.PATIENCE;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Watching.assertNext;
import static io.noticedb.it.harness.Watching.describe;
import static io.noticedb.it.harness.Watching.nextCommit;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.noticedb.api.AsyncStore;
import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Store;
import io.noticedb.api.Watch;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.Mutation;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Commits, watches and expiry times carry on through restarts of a server. */
class RestartTest extends ProcessTest {
  private final String address = Sandbox.freeAddress();

  private Child serve(String... flags) {
    List<String> all = new ArrayList<>(List.of("--listen", address));
    Collections.addAll(all, flags);
    return sandbox.serve(all.toArray(String[]::new)).ready();
  }

  @Test
  void anAddWhoseReplyWasLostAppliesOnceAndAnIdleWatchSeesItOnce() {
    Child server = serve("--fail-at", "commit.before-acknowledge:2");
    CommitRequest named =
        Stubs.commitOf(
                ByteString.EMPTY,
                Mutation.newBuilder()
                    .setAdd(
                        Mutation.Add.newBuilder().setKey(ByteString.copyFromUtf8("n")).setDelta(1))
                    .build())
            .toBuilder()
            .setCommitId(ByteString.copyFromUtf8("first"))
            .build();
    try (Store store = server.connect();
        Watch watch = store.watch(KeyRange.all())) {
      long first = send(named);
      assertNext(watch, first, "n=1");

      CompletableFuture<Long> unanswered =
          AsyncStore.over(store).commit(Commit.of().add(bytes("n"), 10));
      assertThat(server.exitCode()).isEqualTo(3);
      server = serve();
      long second = unanswered.join();
      assertThat(store.getEntry(bytes("n"))).isEqualTo(new Entry(bytes("n"), bytes(11), second));
      assertNext(watch, second, "n=11");

      server.stop();
      assertThat(watch.poll(Duration.ZERO)).isNull();
      serve();
      assertThat(send(named)).isEqualTo(first);
      assertNext(watch, store.add("n", 100), "n=111");
    }
  }

  private long send(CommitRequest request) {
    try (Stubs stubs = new Stubs(address)) {
      return stubs.store.commit(request).getVersion();
    }
  }

  @Test
  void aKeyExpiresThoughNoRunOfTheServerLastsItsTimeToLive() {
    Child server = serve();
    long version;
    try (Store store = server.connect()) {
      version = store.put("brief", "v", Duration.ofSeconds(4));
    }
    long giveUpNanos = System.nanoTime() + PATIENCE.toNanos();
    for (boolean expired = false; !expired; ) {
      assertThat(System.nanoTime() - giveUpNanos).isNegative();
      server.kill();
      server = serve();
      try (Store store = server.connect()) {
        expired = store.get("brief") == null;
        long next = store.add("restarts", 1);
        assertThat(next).isGreaterThan(version);
        version = next;
      }
    }
    try (Store store = server.connect();
        Watch watch = store.watch(KeyRange.prefix("brief"), 0)) {
      assertThat(describe(nextCommit(watch))).containsExactly("brief=v");
      assertThat(describe(nextCommit(watch))).containsExactly("-brief");
    }
  }
}
