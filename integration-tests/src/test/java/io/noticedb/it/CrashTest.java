package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.text;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Pair;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.torture.history.Outcome;
import io.noticedb.torture.workload.Recipe;
import io.noticedb.torture.workload.Workload;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Processes die under load, and no acknowledged commit is lost or applied in part. */
class CrashTest extends ProcessTest {
  private static final int TRANSFERS = 150;

  @Test
  @Tag("slow")
  void transfersSurviveKillsOfTheTcTheDcAndBoth() {
    sandbox = Sandbox.optimizing(folder);
    pair = new Pair(sandbox);
    Child dc = pair.startDc();
    Child tc = pair.startTc();
    try (Store store = tc.connect();
        Workload bank = Workload.start(Recipe.BANK, store, false, 1, folder)) {
      awaitMoreTransfers(bank);
      tc.kill();
      tc = pair.startTc();

      awaitMoreTransfers(bank);
      dc.stop(); // Leaves a checkpoint for the later recoveries to start from.
      dc = pair.startDc().ready();

      awaitMoreTransfers(bank);
      dc.kill();
      dc = pair.startDc().ready();

      awaitMoreTransfers(bank);
      dc.kill();
      tc.kill();
      pair.startTc();
      pair.startDc();

      awaitMoreTransfers(bank);
      bank.finish();
      await().atMost(Fixtures.PATIENCE).until(bank::hasEnded);
      assertThat(bank.anomalies()).isEmpty();
    }
  }

  @Test
  void commitsWithoutSyncSurviveKills() {
    Set<String> acknowledged = ConcurrentHashMap.newKeySet();
    for (int life = 0; life < 3; life++) {
      Child server = sandbox.serve("--data", "data", "--sync", "interval").ready();
      try (Store store = server.connect()) {
        assertThat(
                store.scan(Scan.all()).toList().stream().map(e -> text(e.key())).collect(toSet()))
            .containsAll(acknowledged);
        if (life < 2) {
          String prefix = life + "/";
          IntStream.range(0, 500)
              .parallel()
              .forEach(
                  i -> {
                    store.put(bytes(prefix + i), new byte[i % 50 == 0 ? 10_000 : 1000]);
                    acknowledged.add(prefix + i);
                  });
        }
        server.kill();
      }
    }
    assertThat(acknowledged).hasSize(1000);
  }

  private static void awaitMoreTransfers(Workload bank) {
    long target = bank.count(Outcome.COMMITTED) + TRANSFERS;
    await()
        .atMost(Fixtures.PATIENCE)
        .until(() -> bank.hasEnded() || bank.count(Outcome.COMMITTED) >= target);
    assertThat(bank.anomalies()).isEmpty();
  }

  @Test
  void aCommitThatLostItsReplyIsNeverCalledAborted() {
    pair.startDc();
    Child tc = pair.startTc("--fail-at", "commit.before-acknowledge");
    try (Store store = tc.connect();
        Stubs before = new Stubs(tc.address())) {
      Transaction uncommitted = store.begin();
      uncommitted.put(bytes("other"), bytes(1));
      ByteString id = before.begin();
      assertThatThrownBy(() -> before.commit(id, Stubs.put("k", 1)))
          .hasMessageStartingWith("UNAVAILABLE");
      assertThat(tc.exitCode()).isEqualTo(3);

      try (Stubs after = new Stubs(pair.startTc().address())) {
        assertThat(after.commit(id)).isEqualTo(store.getEntry(bytes("k")).version());
      }
      assertFails(Reason.TRANSACTION_UNKNOWN, uncommitted::commit);
      assertThat(store.scan(Scan.all()).toList())
          .extracting(e -> text(e.key()))
          .containsExactly("k");
    }
  }
}
