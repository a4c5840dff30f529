package io.noticedb.it.contract;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.AsyncStore;
import io.noticedb.api.AsyncTransaction;
import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Retry;
import io.noticedb.api.Scan;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The asynchronous form does what the blocking one does. */
interface AsyncContract extends StoreUnderTest {
  private static void assertFailsLater(Reason reason, CompletableFuture<?> call) {
    assertThat(call.handle((result, failure) -> failure).join())
        .isInstanceOfSatisfying(
            NoticeDbException.class, failure -> assertThat(failure.reason()).isEqualTo(reason));
  }

  @Test
  default void oneShotCallsCopyTheirArraysAndFailThroughTheirFutures() {
    AsyncStore async = AsyncStore.over(store());
    byte[] value = bytes("1");
    CompletableFuture<Long> put = async.put(bytes("k"), value);
    value[0] = 'x';
    Entry entry = new Entry(bytes("k"), bytes("1"), put.join());

    assertThat(async.getEntry(bytes("k")).join()).isEqualTo(entry);
    assertThat(async.getAll(List.of(bytes("none"), bytes("k"))).join())
        .containsExactly(null, entry);
    assertThat(async.scan(Scan.all()).join()).containsExactly(entry);
    assertThat(async.delete("k").thenCompose(version -> async.get("k")).join()).isNull();
    assertFailsLater(
        Reason.CONDITION_FAILED, async.commit(Commit.of().require(Condition.present(bytes("k")))));
    assertFailsLater(Reason.MALFORMED_REQUEST, async.put("" + Character.MIN_SURROGATE, ""));
  }

  @Test
  default void aTransactionsCallsTakeEffectInOrder() {
    AsyncTransaction tx = AsyncStore.over(store()).begin().join();
    CompletableFuture<String> before = tx.get("n");
    tx.put("n", "1");
    tx.write(new Mutation.Add(bytes("n"), 2));
    CompletableFuture<String> after = tx.get("n");
    tx.require(Condition.absent(bytes("n")));

    assertThat(tx.commit().join()).isGreaterThan(tx.readVersion());
    assertThat(before.join()).isNull();
    assertThat(after.join()).isEqualTo("3");
    assertThat(store().get("n")).isEqualTo("3");
  }

  @Test
  default void aRefusedWriteFailsTheCommit() {
    AsyncTransaction tx = AsyncStore.over(store()).begin().join();
    tx.put("k", "v");
    tx.delete(new byte[Limits.MAX_KEY_BYTES + 1]);
    assertFailsLater(Reason.KEY_TOO_LARGE, tx.get("k"));
    assertFailsLater(Reason.KEY_TOO_LARGE, tx.commit());
    assertThat(store().get("k")).isNull();
  }

  @Test
  default void aCallRunsAgainAfterAConflictAndAfterNothingElse() {
    AsyncStore async = AsyncStore.over(store());
    AtomicInteger runs = new AtomicInteger();
    Function<AsyncTransaction, CompletableFuture<String>> losesTwice =
        tx ->
            tx.get("k")
                .thenApply(
                    old -> {
                      if (runs.incrementAndGet() <= 2) {
                        store().put("k", "rival");
                      }
                      tx.put("k", old + "!");
                      return old;
                    });
    assertFailsLater(
        Reason.CONFLICT, async.call(new Retry(1, Duration.ZERO, Duration.ZERO), losesTwice));
    assertThat(async.call(losesTwice).join()).isEqualTo("rival");
    assertThat(runs).hasValue(3);

    assertFailsLater(
        Reason.DAMAGED,
        async.call(
            tx -> {
              tx.delete("k");
              throw Reason.DAMAGED.exception("run " + runs.incrementAndGet());
            }));
    assertThat(runs).hasValue(4);
    assertThat(store().get("k")).isEqualTo("rival!");
  }

  @Test
  default void moreCallbacksThanThreadsMayWaitForTheStore() {
    AsyncStore async = AsyncStore.over(store());
    Commit add = Commit.of().add(bytes("n"), 1);
    Stream.generate(() -> async.commit(add).thenApply(version -> async.commit(add).join()))
        .limit(200)
        .toList()
        .forEach(CompletableFuture::join);
    assertThat(store().get("n")).isEqualTo("400");
  }
}
