package io.noticedb.tc;

import static io.noticedb.tc.Rig.add;
import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.deleteRange;
import static io.noticedb.tc.Rig.put;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConditionsAndAddsTest extends RigTest {
  @Test
  void thirtyTwoCallersAddToOneKeyWithNoAbortAndTheExactSum() {
    TransactionComponent tc = rig.open(Rig.OPTIONS.withReadCache(true).withMemoryBytes(128 << 10));

    Rig.inParallel(
        32,
        caller -> {
          for (int i = 0; i < 200; i++) {
            rig.commit(add("n", caller));
            try (Transaction tx = tc.begin()) {
              tx.write(add("n", 1));
              tx.commit();
            }
          }
          return caller;
        });

    assertThat(rig.get("n")).isEqualTo(Integer.toString(200 * (32 + 31 * 32 / 2)));
    assertThat(rig.count("tc.conflicts")).isZero();
  }

  @ParameterizedTest
  @CsvSource({"false, 11", "true, 1"})
  void aWriteThatComesAndIsShippedAfterTheFetchIsTheOperand(boolean rangeDelete, String sum) {
    rig.open(Rig.OPTIONS.withMaxOpenTransactions(1));
    rig.set("n", "5");
    rig.awaitShipped();
    rig.dc.afterRead =
        () -> {
          rig.dc.afterRead = () -> {};
          rig.commit(rangeDelete ? deleteRange("a", "z") : put("n", "10"));
          rig.awaitShipped();
        };

    rig.commit(add("n", 1));

    assertThat(rig.get("n")).isEqualTo(sum);
  }

  @Test
  void aFailedConditionIsNamedAndNothingIsApplied() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    long version = rig.set("a\n", "1");
    Commit commit =
        Commit.of(put("b", "2"))
            .require(Condition.hasVersion(bytes("a\n"), version))
            .require(Condition.absent(bytes("a\n")));

    assertThatThrownBy(() -> tc.commit(commit))
        .hasMessage("condition 1 failed: \"a\\x0a\" exists; nothing was applied");
    assertThat(tc.status().lastVersion()).isEqualTo(version);
  }

  @Test
  void aConditionIsJudgedAtTheCommitAndIsNoRead() {
    LocalTransaction tx = rig.open(Rig.OPTIONS).begin();
    tx.require(Condition.hasValue(bytes("k"), bytes("later")));
    tx.put(bytes("own"), bytes("v"));
    rig.set("k", "later");

    assertThat(tx.commit()).isEqualTo(2);
  }

  @Test
  void readsAndConditionsHoldAtOneInstantEvenWithNoWrite() {
    LocalTransaction tx = rig.open(Rig.OPTIONS).begin();
    assertThat(tx.get(bytes("k"))).isNull();
    tx.require(Condition.present(bytes("k")));
    rig.set("k", "later");

    assertFails(Reason.CONFLICT, tx::commit);
  }

  @Test
  void addsOverflowOnTheWayEvenIfTheirSumFits() {
    rig.open(Rig.OPTIONS);
    rig.set("n", "1");

    assertFails(Reason.NUMBER_OVERFLOW, () -> rig.commit(add("n", Long.MAX_VALUE), add("n", -5)));
    rig.commit(add("n", Long.MIN_VALUE), add("n", Long.MAX_VALUE), add("n", Long.MAX_VALUE));
    assertThat(rig.get("n")).isEqualTo(Long.toString(Long.MAX_VALUE));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"", "-", " 1", "1.0", "\u0663", "9223372036854775808", "000000000000000000001"})
  void onlyADecimalNumberCanBeAddedTo(String value) {
    rig.open(Rig.OPTIONS);
    rig.set("n", value);
    rig.awaitShipped();

    assertFails(Reason.NOT_A_NUMBER, () -> rig.commit(add("n", 1)));
    try (Transaction tx = rig.tc.begin()) {
      tx.write(add("n", 1));
      assertFails(Reason.NOT_A_NUMBER, () -> tx.get(bytes("n")));
    }
  }

  @Test
  void conditionsAndBoundsCountTowardTheLimitAndARefusalLeavesNoTrace() {
    LocalTransaction tx = rig.open(Rig.OPTIONS.withMaxTransactionBytes(10)).begin();
    tx.write(put("b", "1234"));
    List<Condition> tooMuch = List.of(Condition.hasValue(bytes("k"), new byte[8]));

    assertFails(Reason.TRANSACTION_TOO_LARGE, () -> tx.write(deleteRange("ccc", "ddd")));
    assertFails(
        Reason.TRANSACTION_TOO_LARGE, () -> tx.buffer(List.of(deleteRange("a", "z")), tooMuch));
    assertFails(
        Reason.MALFORMED_REQUEST,
        () -> tx.buffer(List.of(put("b", ""), put("c", "", -1)), List.of()));
    tx.commit();
    assertThat(rig.tc.scan(Scan.all()).toList())
        .containsExactly(new Entry(bytes("b"), bytes("1234"), 1));
  }

  @Test
  void theStoreCopiesTheArraysOfMutationsAndConditions() {
    LocalTransaction tx = rig.open(Rig.OPTIONS).begin();
    byte[] shared = bytes("a");
    rig.tc.commit(Commit.of().put(shared, shared));
    tx.require(Condition.hasValue(shared, shared));
    shared[0] = 'b';
    tx.write(new Mutation.Add(shared, 1));
    shared[0] = 'c';
    tx.commit();

    assertThat(Stream.of("a", "b", "c").map(rig::get)).containsExactly("a", "1", null);
  }
}
