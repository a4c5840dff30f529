package io.noticedb.it.contract;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.text;
import static io.noticedb.it.harness.Fixtures.texts;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.noticedb.api.AbortedException;
import io.noticedb.api.Reads;
import io.noticedb.api.Reason;
import io.noticedb.api.Retry;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The ten anomalies of Kleppmann's Hermitage suite, and phantoms in empty ranges. */
interface IsolationContract extends StoreUnderTest {
  @BeforeEach
  default void storeTwoRows() {
    set(1, 10);
    set(2, 20);
  }

  @Test
  default void g0WritesOfTwoTransactionsDoNotInterleave() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    write(t1, 1, 11);
    write(t2, 1, 12);
    write(t1, 2, 21);
    t1.commit();
    assertThat(rows(store())).containsExactly("1=11", "2=21");
    write(t2, 2, 22);
    t2.commit();
    assertThat(rows(store())).containsExactly("1=12", "2=22");
  }

  @Test
  default void g1aAnAbortedWriteIsNeverRead() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    write(t1, 1, 101);
    assertThat(read(t2, 1)).isEqualTo(10);
    t1.rollback();
    assertThat(read(t2, 1)).isEqualTo(10);
    t2.commit();
    assertThat(read(store(), 1)).isEqualTo(10);
  }

  @Test
  default void g1bAnIntermediateWriteIsNeverRead() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    write(t1, 1, 101);
    assertThat(rows(t2)).containsExactly("1=10", "2=20");
    write(t1, 1, 11);
    t1.commit();
    assertThat(rows(t2)).containsExactly("1=10", "2=20");
    t2.commit();
  }

  @Test
  default void g1cInformationDoesNotFlowInACircle() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    write(t1, 1, 11);
    write(t2, 2, 22);
    assertThat(List.of(read(t1, 2), read(t2, 1))).containsExactly(20, 10);
    onlyTheFirstCommits(t1, t2, "1=11", "2=20");
  }

  @Test
  default void otvAnObservedTransactionDoesNotVanish() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    write(t1, 1, 11);
    write(t1, 2, 19);
    write(t2, 1, 12);
    t1.commit();
    Transaction t3 = store().begin();
    assertThat(read(t3, 1)).isEqualTo(11);
    write(t2, 2, 18);
    assertThat(read(t3, 2)).isEqualTo(19);
    t2.commit();
    assertThat(rows(t3)).containsExactly("1=11", "2=19");
    t3.commit();
  }

  @Test
  default void pmpAPredicateKeepsItsAnswer() {
    Transaction t1 = store().begin();
    List<String> before = rows(t1);
    set(3, 30);
    assertThat(rows(t1)).isEqualTo(before).hasSize(2);
    t1.commit();
  }

  @Test
  default void p4AnUpdateIsNotLost() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    write(t1, 1, read(t1, 1) + 1);
    write(t2, 1, read(t2, 1) + 2);
    onlyTheFirstCommits(t1, t2, "1=11", "2=20");
  }

  @Test
  default void gSingleReadsDoNotSkew() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    assertThat(read(t1, 1)).isEqualTo(10);
    write(t2, 1, 12);
    write(t2, 2, 18);
    t2.commit();
    assertThat(read(t1, 2)).isEqualTo(20);
    t1.delete(bytes(2));
    assertFails(Reason.CONFLICT, t1::commit);
  }

  @Test
  default void g2ItemWritesDoNotSkew() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    write(t1, 1, read(t1, 1) + read(t1, 2));
    write(t2, 2, read(t2, 1) + read(t2, 2));
    onlyTheFirstCommits(t1, t2, "1=30", "2=20");
  }

  @Test
  default void g2InsertsUnderOnePredicateDoNotBothCommit() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    write(t1, 3, rows(t1).size());
    write(t2, 4, rows(t2).size());
    onlyTheFirstCommits(t1, t2, "1=10", "2=20", "3=2");
  }

  @Test
  default void insertsIntoEachOthersEmptyRangeDoNotBothCommit() {
    Transaction t1 = store().begin();
    Transaction t2 = store().begin();
    write(t1, 41, t1.scan(Scan.prefix(bytes(3))).toList().size());
    write(t2, 31, t2.scan(Scan.prefix(bytes(4)).reverse()).toList().size());
    onlyTheFirstCommits(t1, t2, "1=10", "2=20", "41=0");
  }

  @Test
  default void aWriteBeyondAScansLimitIsNoConflict() {
    Transaction t1 = store().begin();
    write(t1, 3, t1.scan(Scan.all().limit(1)).toList().size());
    set(2, 21);
    t1.commit();
    assertThat(rows(store())).containsExactly("1=10", "2=21", "3=1");
  }

  @Test
  default void aConflictThatReachesTheCallerShowsWhereFrom() {
    Consumer<Transaction> doomed =
        transaction -> {
          set(1, read(transaction, 1) + 1);
          write(transaction, 2, 21);
        };
    Transaction byHand = store().begin();
    doomed.accept(byHand);
    Retry twice = new Retry(2, Duration.ZERO, Duration.ZERO);

    for (Runnable commit : List.<Runnable>of(byHand::commit, () -> store().run(twice, doomed))) {
      assertThat(catchThrowableOfType(AbortedException.class, commit::run).getStackTrace())
          .extracting(StackTraceElement::getMethodName)
          .contains("aConflictThatReachesTheCallerShowsWhereFrom");
    }
  }

  /** Without pauses or turns, a caller among so many would need about a hundred attempts. */
  @Test
  default void onOneHotKeyEveryRunGetsItsTurn() throws Exception {
    Retry few = new Retry(16, Duration.ZERO, Duration.ZERO);
    Callable<Boolean> caller =
        () -> {
          for (int i = 0; i < 3; i++) {
            store()
                .run(few, tx -> tx.put("hot", Objects.requireNonNullElse(tx.get("hot"), "") + "x"));
          }
          return true;
        };
    ExecutorService threads = Executors.newCachedThreadPool();

    for (Future<Boolean> each : threads.invokeAll(Collections.nCopies(100, caller))) {
      each.get();
    }

    threads.shutdown();
    assertThat(store().get("hot")).hasSize(300);
  }

  private void onlyTheFirstCommits(Transaction first, Transaction second, String... result) {
    first.commit();
    assertFails(Reason.CONFLICT, second::commit);
    assertThat(rows(store())).containsExactly(result);
  }

  private void set(int key, int value) {
    store().put(bytes(key), bytes(value));
  }

  /** Reads it back, so that a client cannot keep the write from the server. */
  private static void write(Transaction tx, int key, int value) {
    tx.put(bytes(key), bytes(value));
    assertThat(read(tx, key)).isEqualTo(value);
  }

  private static int read(Reads reads, int key) {
    return Integer.parseInt(text(reads.get(bytes(key))));
  }

  private static List<String> rows(Reads reads) {
    return texts(reads.scan(Scan.all()));
  }
}
