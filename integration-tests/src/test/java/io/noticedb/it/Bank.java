package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.AbortedException;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Entry;
import io.noticedb.api.Reads;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.UnavailableException;
import io.noticedb.it.harness.Fixtures;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;

/**
 * Transfers that leave a receipt each, so that an audit can tell a lost commit from a partial one.
 */
final class Bank implements AutoCloseable {
  private static final int ACCOUNTS = 20;
  private static final int TELLERS = 6;

  private final Store store;
  private final Set<String> acknowledged = ConcurrentHashMap.newKeySet();
  private final Set<String> unknown = ConcurrentHashMap.newKeySet();
  private final List<CompletableFuture<Void>> tellers;
  private volatile boolean open = true;

  /** Starts the tellers. Every account begins at zero, and may be overdrawn. */
  Bank(Store store) {
    this.store = store;
    tellers =
        IntStream.range(0, TELLERS)
            .mapToObj(
                seed ->
                    CompletableFuture.runAsync(() -> work(seed), task -> new Thread(task).start()))
            .toList();
  }

  void awaitMoreTransfers(int count) {
    int target = acknowledged.size() + count;
    await()
        .atMost(Fixtures.PATIENCE)
        .failFast(() -> tellers.forEach(teller -> teller.getNow(null)))
        .until(() -> acknowledged.size() >= target);
  }

  private void work(int seed) {
    Random random = new Random(seed);
    for (int n = 0; open; n++) {
      String receipt = "receipt/" + seed + "/" + n;
      try {
        transfer(
            receipt, random.nextInt(ACCOUNTS), random.nextInt(ACCOUNTS), 1 + random.nextInt(99));
        acknowledged.add(receipt);
      } catch (CommitUnknownException e) {
        unknown.add(receipt);
      } catch (AbortedException expected) {
        // The audit checks that it left no receipt.
      } catch (UnavailableException e) {
        awaitServer();
      }
    }
  }

  private void awaitServer() {
    await()
        .atMost(Fixtures.PATIENCE)
        .dontCatchUncaughtExceptions()
        .ignoreException(UnavailableException.class)
        .until(() -> !open || store.call(Transaction::readVersion) >= 0);
  }

  private void transfer(String receipt, int from, int to, int amount) {
    try (Transaction tx = store.begin()) {
      tx.put(account(from), bytes(balance(tx, from) - amount));
      tx.put(account(to), bytes(balance(tx, to) + amount));
      tx.put(
          bytes(receipt), ByteBuffer.allocate(200).putInt(from).putInt(to).putInt(amount).array());
      tx.commit();
    }
  }

  /** Checks the receipts against what the tellers were told, and the balances against those. */
  void audit() {
    close();
    long[] expected = new long[ACCOUNTS];
    Set<String> receipts = new HashSet<>();
    for (Entry receipt : store.scan(Scan.prefix(bytes("receipt/"))).toList()) {
      receipts.add(text(receipt.key()));
      var fields = ByteBuffer.wrap(receipt.value()).asIntBuffer();
      expected[fields.get(0)] -= fields.get(2);
      expected[fields.get(1)] += fields.get(2);
    }
    assertThat(acknowledged.stream().filter(r -> !receipts.contains(r))).as("lost").isEmpty();
    receipts.removeAll(acknowledged);
    assertThat(receipts).as("applied, though refused").isSubsetOf(unknown);
    assertThat(IntStream.range(0, ACCOUNTS).mapToLong(i -> balance(store, i)).toArray())
        .isEqualTo(expected);
  }

  private static byte[] account(int number) {
    return bytes("account/" + number);
  }

  private static long balance(Reads reads, int number) {
    return Long.parseLong(Objects.toString(text(reads.get(account(number))), "0"));
  }

  @Override
  public void close() {
    open = false;
    tellers.forEach(CompletableFuture::join);
  }
}
