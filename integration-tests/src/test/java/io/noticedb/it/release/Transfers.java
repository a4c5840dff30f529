package io.noticedb.it.release;

import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Fixtures;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;

/**
 * Moves money between the accounts "a" to "z" with {@link Store#run}, from several threads and with
 * the clients of both builds. No run may fail. Only the test's own thread may call.
 */
final class Transfers implements AutoCloseable {
  private static final int THREADS = 4;
  private static final int ACCOUNTS = 26;

  /** Leaves the cores to a server that starts. */
  private static final long PAUSE_NANOS = 20_000_000;

  private final List<Store> clients;
  private final List<CompletableFuture<Void>> threads = new ArrayList<>();
  private final AtomicIntegerArray counts = new AtomicIntegerArray(THREADS);

  /** From the key of each acknowledged transfer's receipt to the account that was paid. */
  private final Map<String, String> receipts = new ConcurrentHashMap<>();

  private volatile boolean stopped;

  Transfers(String addresses) throws ReflectiveOperationException {
    ClientOptions patient = ClientOptions.defaults().withTimeout(Fixtures.PATIENCE);
    // The release's client waits only for a group, so a lone server gets a second name.
    String several =
        addresses.contains(",")
            ? addresses
            : addresses + "," + addresses.replace("127.0.0.1", "localhost");
    clients = List.of(Release.connect(several), NoticeDbClient.connect(addresses, patient));
    for (int i = 0; i < THREADS; i++) {
      int thread = i;
      threads.add(
          CompletableFuture.runAsync(() -> transfer(thread), task -> new Thread(task).start()));
    }
  }

  private void transfer(int thread) {
    for (int n = 0; !stopped; n = counts.incrementAndGet(thread)) {
      String from = account(n + thread);
      String to = account(n + thread + 1 + n % (ACCOUNTS - 1));
      String receipt = "%s/%s/%s".formatted(from, thread, n);
      clients
          .get(thread % clients.size())
          .run(
              tx -> {
                // No TC has this key in memory, so the read needs the DC.
                assertThat(tx.get(receipt)).as("a transfer that is run again").isNull();
                tx.put(from, Long.toString(balance(tx.get(from)) - 1));
                tx.put(to, Long.toString(balance(tx.get(to)) + 1));
                tx.put(receipt, to);
              });
      receipts.put(receipt, to);
      LockSupport.parkNanos(PAUSE_NANOS);
    }
  }

  private static String account(int number) {
    return Character.toString('a' + number % ACCOUNTS);
  }

  private static long balance(String value) {
    return value == null ? 0 : Long.parseLong(value);
  }

  /** Waits until each thread has paid from every account once more. Throws if a run has failed. */
  void awaitRound() {
    for (int i = 0; i < THREADS; i++) {
      int thread = i;
      int goal = counts.get(thread) + ACCOUNTS;
      patiently().until(() -> threads.get(thread).isDone() || counts.get(thread) > goal);
      threads.get(thread).getNow(null);
    }
  }

  /** Lets each thread finish its run. Throws if any has failed. */
  void stop() {
    stopped = true;
    threads.forEach(CompletableFuture::join);
  }

  /** After {@link #stop}, the store must have each acknowledged transfer once, and no other. */
  void assertStored() {
    Map<String, String> found =
        clients.get(0).scan(Scan.all()).toList().stream()
            .filter(entry -> entry.keyText().matches("[a-z](/.*)?"))
            .collect(Collectors.toMap(Entry::keyText, Entry::valueText));
    Map<String, Long> balances = new HashMap<>();
    receipts.forEach(
        (receipt, to) -> {
          assertThat(found.remove(receipt)).as("the receipt %s", receipt).isEqualTo(to);
          balances.merge(receipt.substring(0, 1), -1L, Long::sum);
          balances.merge(to, 1L, Long::sum);
        });
    assertThat(found).containsOnlyKeys(balances.keySet());
    assertThat(found.values().stream().mapToLong(Transfers::balance).sum()).as("the sum").isZero();
    balances.forEach(
        (account, balance) -> assertThat(found).containsEntry(account, balance.toString()));
  }

  @Override
  public void close() {
    stopped = true;
    clients.forEach(Store::close);
  }
}
