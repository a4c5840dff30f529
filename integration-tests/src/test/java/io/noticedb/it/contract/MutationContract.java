package io.noticedb.it.contract;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.texts;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.api.Retry;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

/** Adds, range deletes, times to live, text, and reading many keys. */
interface MutationContract extends StoreUnderTest {
  @Test
  default void textIsUtf8AndIsNeverMangled() {
    store().put("é", "");
    store().run(tx -> tx.put("éa", tx.get("é") + "ü"));
    assertThat(texts(store().scan(Scan.prefix("é")))).containsExactly("é=", "éa=ü");
    store().delete("é");
    assertThat(store().get("é")).isNull();

    assertFails(Reason.MALFORMED_REQUEST, () -> store().put("k", "" + Character.MIN_SURROGATE));
    store().put(bytes("k"), new byte[] {-1});
    assertFails(Reason.MALFORMED_REQUEST, () -> store().get("k"));
  }

  @Test
  default void addsApplyInOrderAmongOtherWrites() {
    store().add("a", -5);
    store()
        .run(
            tx -> {
              tx.add("a", 7);
              tx.put("b", "10");
              tx.add("b", 1);
              assertThat(tx.get("a")).isEqualTo("2");
            });
    assertThat(texts(store().scan(Scan.all()))).containsExactly("a=2", "b=11");
  }

  @Test
  default void aFailedAddAppliesNothing() {
    store().put("empty", "");
    store().put("full", "" + Long.MAX_VALUE);
    assertFails(
        Reason.NOT_A_NUMBER,
        () -> store().commit(Commit.of().add(bytes("other"), 1).add(bytes("empty"), 1)));
    assertFails(Reason.NUMBER_OVERFLOW, () -> store().run(tx -> tx.add("full", 1)));
    assertThat(texts(store().scan(Scan.all()))).containsExactly("empty=", "full=" + Long.MAX_VALUE);
  }

  @Test
  default void thirtyTwoCallersAddToOneKeyWithNoAbort() throws Exception {
    Retry never = new Retry(1, Duration.ZERO, Duration.ZERO);
    Runnable caller =
        () -> {
          for (int i = 0; i < 10; i++) {
            store().add("hot", 3);
            store().run(never, tx -> tx.add("hot", -1));
          }
        };
    ExecutorService threads = Executors.newFixedThreadPool(32);
    try {
      for (Future<?> done :
          threads.invokeAll(Collections.nCopies(32, Executors.callable(caller)))) {
        done.get();
      }
    } finally {
      threads.shutdownNow();
    }
    assertThat(store().get("hot")).isEqualTo("640");
  }

  @Test
  default void aRangeDeleteSparesOlderSnapshotsAndConflictsWithItsReaders() {
    List.of("a", "b/1", "b/2", "c").forEach(key -> store().put(key, "old"));
    try (Transaction reader = store().begin()) {
      store()
          .run(
              tx -> {
                tx.put("b/3", "lost");
                tx.deleteRange(KeyRange.prefix("b/"));
                tx.put("b/2", "new");
                assertThat(texts(tx.scan(Scan.prefix("b/")))).containsExactly("b/2=new");
              });
      assertThat(reader.get("b/1")).isEqualTo("old");
      reader.put("a", "stale");
      assertFails(Reason.CONFLICT, reader::commit);
    }
    assertThat(texts(store().scan(Scan.all()))).containsExactly("a=old", "b/2=new", "c=old");
  }

  @Test
  default void aKeyCarriesItsExpiryTimeUntilAPutReplacesIt() {
    long before = System.currentTimeMillis();
    store().put("k", "1", Duration.ofDays(1));
    long expiry = store().getEntry(bytes("k")).expiresAtMillis();
    assertThat(expiry).isGreaterThan(before + Duration.ofHours(23).toMillis());

    store().add("k", 1);
    assertThat(store().scan(Scan.all()).toList().get(0).expiresAtMillis()).isEqualTo(expiry);
    store().put("k", "1");
    assertThat(store().getEntry(bytes("k")).expiresAtMillis()).isEqualTo(Entry.NEVER);
    store().put("k", "1", Duration.ofSeconds(Long.MAX_VALUE));
    assertThat(store().getEntry(bytes("k")).expiresAtMillis()).isGreaterThan(expiry);
  }

  @Test
  default void aBadMutationIsRefusedAtOnceAndLeavesTheTransactionAsItWas() {
    KeyRange overlong = KeyRange.from(new byte[Limits.MAX_BOUND_BYTES + 1]);
    try (Transaction tx = store().begin()) {
      tx.put("k", "v");
      assertFails(Reason.MALFORMED_REQUEST, () -> tx.put("k", "w", Duration.ofNanos(-1)));
      assertFails(Reason.KEY_TOO_LARGE, () -> tx.deleteRange(overlong));
      assertFails(Reason.MALFORMED_REQUEST, () -> tx.commit(new byte[0]));
      tx.commit();
    }
    try (Transaction tx = store().beginReadOnly()) {
      assertFails(Reason.READ_ONLY, () -> tx.add("k", 1));
      assertFails(Reason.READ_ONLY, () -> tx.require(Condition.present(bytes("k"))));
      assertThat(tx.get("k")).isEqualTo("v");
    }
  }

  @Test
  default void getAllAnswersInOrderAndCountsAsReads() {
    store().put("empty", "");
    List<byte[]> keys = List.of(bytes("own"), bytes("absent"), bytes("empty"), bytes("own"));
    try (Transaction tx = store().begin()) {
      tx.put("own", "1");
      store().put("absent", "late");
      assertThat(tx.getAll(keys))
          .map(entry -> entry == null ? null : entry.valueText())
          .containsExactly("1", null, "", "1");
      assertFails(Reason.CONFLICT, tx::commit);
    }
    assertThat(store().getAll(List.of())).isEmpty();
    assertThat(store().getAll(Collections.nCopies(3000, bytes("own"))))
        .hasSize(3000)
        .containsOnlyNulls();
  }

  @Test
  default void getAllReturnsMoreThanOneMessageButNotWithoutBound() {
    long version = store().put(bytes("k"), new byte[Limits.MAX_VALUE_BYTES]);
    Entry entry = new Entry(bytes("k"), new byte[Limits.MAX_VALUE_BYTES], version);
    assertThat(store().getAll(Collections.nCopies(3, bytes("k"))))
        .containsExactly(entry, entry, entry);
    assertFails(
        Reason.TRANSACTION_TOO_LARGE, () -> store().getAll(Collections.nCopies(33, bytes("k"))));
  }
}
