package io.noticedb.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.UnavailableException;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A store that a restore has split over two DC processes. */
class SeveralDcsTest extends ProcessTest {
  @Test
  void aRestoreSplitsAStoreWhoseOtherDcIsReadWhileOneIsDown() {
    Child whole = sandbox.serve();
    try (Store store = whole.connect()) {
      store.run(tx -> List.of("a", "l", "m", "z").forEach(key -> tx.put(key, "old")));
    }
    sandbox.run("backup", "b", "--server", whole.address()).succeeds();
    whole.kill();
    sandbox.run("restore", "b", "--data", "data", "--split-at", "m").succeeds();

    String[] secondDc = {"dc", "--data", "data/dc1", "--listen", Sandbox.freeAddress()};
    Child first = sandbox.noticedb("dc", "--data", "data/dc", "--listen", Sandbox.ANY_PORT);
    Child second = sandbox.noticedb(secondDc);
    assertThat(pair.tryTc().failsWith(3)).contains("2 DCs split at \"m\", not one DC");
    Child tc = pair.startTc("--dc", "m=" + second.address(), "--dc", first.address());
    try (NoticeDbClient store = tc.connect();
        Store hasty =
            NoticeDbClient.connect(
                tc.address(), ClientOptions.defaults().withTimeout(Duration.ofSeconds(1)))) {
      store.run(tx -> tx.deleteRange(KeyRange.of(Fixtures.bytes("l"), Fixtures.bytes("n"))));
      second.kill();
      await().atMost(Fixtures.PATIENCE).until(() -> store.status().problem() != null);

      assertThat(store.status().problem()).contains("the DC of [\"m\", end)");
      assertThat(store.status().metrics()).containsEntry("tc.dc.away", 1L);
      store.put("y", "new");
      assertThat(store.get("a")).isEqualTo("old");
      assertThatThrownBy(() -> hasty.get("z")).isInstanceOf(UnavailableException.class);

      second = sandbox.noticedb(secondDc);
      assertThat(Fixtures.texts(store.scan(Scan.all().reverse())))
          .containsExactly("z=old", "y=new", "a=old");
    }
    List.of(tc, first, second).forEach(Child::stop);
    assertThat(sandbox.run("verify", "--data", "data").succeeds().lines())
        .filteredOn(line -> line.startsWith("TC and DC"))
        .hasSize(2);
  }
}
