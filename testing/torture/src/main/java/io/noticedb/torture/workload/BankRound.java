package io.noticedb.torture.workload;

import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.Mutation;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Anomaly.Kind;
import io.noticedb.torture.history.Outcome;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Transfers between accounts that begin at zero and may be overdrawn. Every snapshot sums to zero,
 * and each transfer leaves a receipt, so that a lost commit can be told from a partial one. A
 * transfer reads and writes the balances, or adds to them unread, so an add that is lost or applied
 * twice leaves them at odds with the receipts.
 */
final class BankRound extends LedgerRound {
  private static final int ACCOUNTS = 20;
  private static final int ATTEMPTS_PER_AUDIT = 8;

  private final KeyPrefix accounts;
  private final KeyPrefix receipts;

  BankRound(KeyPrefix keys) {
    accounts = keys.child("account");
    receipts = keys.child("receipt");
  }

  @Override
  public void attempt(Transactor transactor, Random random) {
    if (random.nextInt(ATTEMPTS_PER_AUDIT) != 0) {
      runNumbered(number -> transfer(transactor, receipts.child(number).key(), random));
    } else if (random.nextBoolean()) {
      transactor.read(reads -> audit("a scan", reads.scan(Scan.of(accounts.range())).toList()));
    } else {
      List<byte[]> all = IntStream.range(0, ACCOUNTS).mapToObj(this::account).toList();
      transactor.readDirectly(reads -> audit("a multi-key get", reads.getAll(all)));
    }
  }

  private Outcome transfer(Transactor transactor, byte[] receiptKey, Random random) {
    int from = random.nextInt(ACCOUNTS);
    int to = random.nextInt(ACCOUNTS);
    int amount = random.nextInt(1, 100);
    Mutation receipt = new Mutation.Put(receiptKey, Numbers.encode(List.of(from, to, amount)));
    Commit adds = Commit.of(receipt).add(account(from), -amount).add(account(to), amount);
    return switch (random.nextInt(6)) {
      case 0 -> transactor.commit(adds).outcome();
      case 1 -> {
        Commit named = adds.withId(receiptKey);
        yield transactor.commit(named).withRepeat(transactor.repeat(named));
      }
      case 2 -> transactor.write(transaction -> adds.mutations().forEach(transaction::write));
      default ->
          transactor.write(
              transaction -> {
                credit(transaction, account(from), -amount);
                credit(transaction, account(to), amount);
                transaction.write(receipt);
              });
    };
  }

  private static void credit(Transaction transaction, byte[] account, int amount) {
    transaction.put(account, Numbers.encode(List.of(balance(transaction.get(account)) + amount)));
  }

  private static void audit(String read, List<? extends @Nullable Entry> entries) {
    List<Integer> balances =
        entries.stream().map(entry -> entry == null ? 0 : balance(entry.value())).toList();
    if (balances.stream().mapToInt(Integer::intValue).sum() != 0) {
      throw new Violation(
          Kind.WRONG_DATA, "the balances in %s do not sum to zero: %s", read, balances);
    }
  }

  private byte[] account(int number) {
    return accounts.child(number).key();
  }

  @Override
  public List<Anomaly> check(List<Entry> stored) {
    int[] held = new int[ACCOUNTS];
    int[] owed = new int[ACCOUNTS];
    Set<Integer> transfers = new HashSet<>();
    for (Entry entry : stored) {
      if (accounts.range().contains(entry.key())) {
        held[accounts.numberOf(entry)] = balance(entry.value());
      } else {
        transfers.add(receipts.numberOf(entry));
        List<Integer> receipt = Numbers.decode(entry.value());
        owed[receipt.get(0)] -= receipt.get(2);
        owed[receipt.get(1)] += receipt.get(2);
      }
    }
    List<Anomaly> anomalies = reconcile(transfers);
    if (!Arrays.equals(held, owed)) {
      anomalies.add(
          Kind.PARTIAL_COMMIT.of(
              "the balances are %s, but the receipts make them %s",
              Arrays.toString(held), Arrays.toString(owed)));
    }
    return anomalies;
  }

  private static int balance(byte @Nullable [] value) {
    return value == null ? 0 : Numbers.decode(value).get(0);
  }
}
