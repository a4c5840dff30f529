package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The commands, on a store that is busy. */
class BackupDrillTest extends ProcessTest {
  private static final int ACCOUNTS = 4000;

  /** Spreads the accounts over many of the backup's snapshots. */
  private static final String PADDING = " ".repeat(2000);

  @Test
  @Tag("slow")
  void backupsTakenUnderTransfersRestoreToBalancesThatAddUp() throws Exception {
    String address = Sandbox.freeAddress();
    Child server = sandbox.serve("--listen", address, "--drain-timeout", "0");
    try (Store store = server.connect()) {
      store.run(tx -> IntStream.range(0, ACCOUNTS).forEach(i -> tx.put("a" + i, 100 + PADDING)));
      AtomicBoolean stop = new AtomicBoolean();
      CompletableFuture<Void> transfers = CompletableFuture.runAsync(() -> transfer(store, stop));

      assertThat(sandbox.run("backup", "b", "--server", address).succeeds()).contains("full");
      String second = sandbox.run("backup", "b", "--server", address, "--json").succeeds();
      stop.set(true);
      transfers.get();
      assertThat(second).contains("\"kind\":\"commits\"");

      long lostVersion = store.put("lost", "1");
      Watch watch = store.watch(KeyRange.all());
      watch.poll(Duration.ZERO);
      Transaction open = store.begin();
      server.kill();
      sandbox.run("restore", "b", "--data", "new").succeeds();
      Child verifyBackups = sandbox.run("verify", "--data", "b");
      assertThat(sandbox.run("verify", "--data", "new").succeeds()).endsWith("Sound.\n");
      assertThat(verifyBackups.succeeds()).contains("checked 2");
      sandbox.serve("--listen", address, "--data", "new").ready();

      assertThat(assertFails(Reason.HISTORY_GONE, () -> watch.poll(Fixtures.PATIENCE)))
          .contains("restored");
      assertThat(assertFails(Reason.TRANSACTION_UNKNOWN, () -> open.get("a0")))
          .contains("restored");
      List<Integer> balances =
          store.scan(Scan.all()).toList().stream().map(e -> balance(e.valueText())).toList();
      assertThat(balances).hasSize(ACCOUNTS).anyMatch(balance -> balance != 100);
      assertThat(balances.stream().mapToInt(balance -> balance).sum()).isEqualTo(100 * ACCOUNTS);
      assertThat(store.put("next", "1")).isGreaterThan(lostVersion);
    }
  }

  private static void transfer(Store store, AtomicBoolean stop) {
    Random random = new Random(1);
    while (!stop.get()) {
      String from = "a" + random.nextInt(ACCOUNTS);
      String to = "a" + random.nextInt(ACCOUNTS);
      int amount = 1 + random.nextInt(1000);
      store.run(
          tx -> {
            tx.put(from, (balance(tx.get(from)) - amount) + PADDING);
            tx.put(to, (balance(tx.get(to)) + amount) + PADDING);
          });
    }
  }

  private static int balance(String value) {
    return Integer.parseInt(value.strip());
  }
}
