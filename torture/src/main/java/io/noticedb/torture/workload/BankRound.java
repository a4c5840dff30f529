package io.noticedb.torture.workload;

import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Anomaly.Kind;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Transfers between accounts that begin at zero and may be overdrawn. Every snapshot sums to zero,
 * and each transfer leaves a receipt, so that a lost commit can be told from a partial one.
 */
final class BankRound implements Round {
  private static final int ACCOUNTS = 20;
  private static final int ATTEMPTS_PER_AUDIT = 8;

  private final Prefix accounts;
  private final Prefix receipts;
  private final Ledger ledger = new Ledger();

  BankRound(Prefix keys) {
    accounts = keys.child("account");
    receipts = keys.child("receipt");
  }

  @Override
  public void attempt(Transactor transactor, Random random) {
    if (random.nextInt(ATTEMPTS_PER_AUDIT) == 0) {
      transactor.read(this::audit);
      return;
    }
    int from = random.nextInt(ACCOUNTS);
    int to = random.nextInt(ACCOUNTS);
    int amount = random.nextInt(1, 100);
    ledger.enter(
        number ->
            transactor.write(
                transaction -> {
                  credit(transaction, from, -amount);
                  credit(transaction, to, amount);
                  transaction.put(
                      receipts.child(number).key(), Numbers.encode(List.of(from, to, amount)));
                }));
  }

  private void credit(Transaction transaction, int account, int amount) {
    byte[] key = accounts.child(account).key();
    transaction.put(key, Numbers.encode(List.of(balance(transaction.get(key)) + amount)));
  }

  private void audit(Transaction transaction) {
    List<Integer> balances =
        transaction.scan(Scan.of(accounts.range())).toList().stream()
            .map(entry -> balance(entry.value()))
            .toList();
    if (balances.stream().mapToInt(Integer::intValue).sum() != 0) {
      throw new Violation(
          Kind.WRONG_DATA.of(
              "the balances at version %s do not sum to zero: %s",
              transaction.readVersion(), balances));
    }
  }

  @Override
  public List<Anomaly> judge(List<Entry> stored) {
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
    List<Anomaly> anomalies = ledger.reconcile(transfers);
    if (!Arrays.equals(held, owed)) {
      anomalies.add(
          Kind.PARTIAL_COMMIT.of(
              "the balances are %s, but the receipts make them %s",
              Arrays.toString(held), Arrays.toString(owed)));
    }
    return anomalies;
  }

  @Override
  public Stream<String> history() {
    return ledger.history();
  }

  private static int balance(byte @Nullable [] value) {
    return value == null ? 0 : Numbers.decode(value).get(0);
  }
}
