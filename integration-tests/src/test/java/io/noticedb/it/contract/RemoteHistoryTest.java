package io.noticedb.it.contract;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Pair;
import io.noticedb.it.harness.Sandbox;
import java.nio.file.Path;
import java.time.Instant;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The history through the client, a TC process and two DC processes. */
class RemoteHistoryTest implements HistoryContract {
  private static Sandbox sandbox;
  private static NoticeDbClient store;

  @BeforeAll
  static void start(@TempDir Path folder) {
    sandbox = new Sandbox(folder);
    Child first = sandbox.noticedb("dc", "--data", "first", "--listen", Sandbox.ANY_PORT);
    Child second = sandbox.noticedb("dc", "--data", "second", "--listen", Sandbox.ANY_PORT);
    store =
        new Pair(sandbox)
            .startTc("--history", "1h", "--dc", first.address(), "--dc", "b=" + second.address())
            .connect();
  }

  @AfterAll
  static void stop() {
    sandbox.close();
    store.close();
  }

  @Override
  public Store store() {
    return store;
  }

  @Test
  void whatTheDcsHaveAppliedIsReadFromTheirHistories() {
    long both = store.commit(Commit.of().put(bytes("a"), bytes("1")).put(bytes("z"), bytes("1")));
    Instant then = store.revisionBefore(bytes("a"), Long.MAX_VALUE).time();
    await().until(() -> Instant.now().isAfter(then.plusMillis(1)));
    long cleared = store.deleteRange(KeyRange.all());
    long last = store.put("z", "2");
    await()
        .atMost(Fixtures.PATIENCE)
        .until(() -> store.status().metrics().get("tc.version.shipped") == last);
    store.put("shipped", "too");

    try (Transaction byVersion = store.beginAt(both);
        Transaction byTime = store.beginAt(then)) {
      assertThat(Fixtures.texts(byVersion.scan(Scan.all().reverse())))
          .containsExactly("z=1", "a=1");
      assertThat(byTime.get("z")).isEqualTo("1");
    }
    assertThat(store.revisionBefore(bytes("a"), Long.MAX_VALUE).version()).isEqualTo(cleared);
  }
}
