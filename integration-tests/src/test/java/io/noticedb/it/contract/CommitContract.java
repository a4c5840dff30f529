package io.noticedb.it.contract;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.texts;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.AsyncStore;
import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Cursor;
import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Conditions, commit ids, and the size of a commit. */
interface CommitContract extends StoreUnderTest {
  @Test
  default void aCommitAppliesOnlyIfEveryConditionHolds() {
    byte[] key = bytes("k");
    long version = store().put("k", "");
    for (Condition unmet :
        List.of(
            Condition.absent(key),
            Condition.present(bytes("none")),
            Condition.hasValue(key, bytes("x")),
            Condition.hasValue(bytes("none"), new byte[0]),
            Condition.hasVersion(key, version - 1))) {
      Commit commit = Commit.of().delete(key).require(Condition.present(key)).require(unmet);
      assertThat(assertFails(Reason.CONDITION_FAILED, () -> store().commit(commit)))
          .contains("condition 1", Keys.describe(unmet.key()));
    }
    store()
        .commit(
            Commit.of()
                .require(Condition.hasValue(key, new byte[0]))
                .require(Condition.hasVersion(key, version))
                .require(Condition.hasVersion(bytes("none"), 0))
                .put(key, bytes("new")));
    assertThat(store().get("k")).isEqualTo("new");
  }

  @Test
  default void aTransactionsConditionIsJudgedAtItsCommit() {
    try (Transaction met = store().begin();
        Transaction unmet = store().begin()) {
      met.require(Condition.present(bytes("k")));
      met.put("met", "");
      unmet.require(Condition.absent(bytes("k")));
      unmet.put("unmet", "");
      assertThat(unmet.get("other")).isNull();
      store().put("k", "");

      met.commit();
      assertFails(Reason.CONDITION_FAILED, unmet::commit);
    }
    assertThat(texts(store().scan(Scan.all()))).containsExactly("k=", "met=");
  }

  @Test
  default void aRepeatedIdAppliesOnceAndReturnsTheFirstVersion() {
    byte[] id = bytes(UUID.randomUUID());
    Commit commit = Commit.of().require(Condition.absent(bytes("n"))).add(bytes("n"), 1).withId(id);
    AsyncStore async = AsyncStore.over(store());
    var racing = Stream.generate(() -> async.commit(commit)).limit(8).toList();
    long first = store().commit(commit);
    store().put("later", "");

    assertThat(racing).map(CompletableFuture::join).containsOnly(first);
    assertThat(store().commit(commit)).isEqualTo(first);
    try (Transaction tx = store().begin()) {
      tx.add("n", 1);
      assertThat(tx.commit(id)).isEqualTo(first);
    }
    assertThat(store().get("n")).isEqualTo("1");
  }

  @Test
  default void aFailedCommitDoesNotUseUpItsId() {
    byte[] id = bytes(UUID.randomUUID());
    Commit commit =
        Commit.of().require(Condition.present(bytes("n"))).add(bytes("n"), 1).withId(id);
    assertFails(Reason.CONDITION_FAILED, () -> store().commit(commit));
    store().put("n", "1");
    store().commit(commit);
    assertThat(store().get("n")).isEqualTo("2");
  }

  @Test
  @Tag("slow")
  default void aMillionSmallKeysCommitAtOnce() {
    byte[] last = ByteBuffer.allocate(4).putInt(999_999).array();
    long version;
    try (Transaction tx = store().begin()) {
      for (int i = 0; i < 1_000_000; i++) {
        tx.put(ByteBuffer.allocate(4).putInt(i).array(), new byte[0]);
      }
      version = tx.commit();
    }
    int count = 0;
    for (Cursor cursor = store().scan(Scan.all()); cursor.hasNext(); ) {
      count += cursor.next().version() == version ? 1 : 0;
    }
    assertThat(count).isEqualTo(1_000_000);
    assertThat(store().get(last)).isEmpty();
  }
}
