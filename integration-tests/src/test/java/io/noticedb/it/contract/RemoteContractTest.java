package io.noticedb.it.contract;

import io.noticedb.api.Store;
import io.noticedb.it.harness.Pair;
import io.noticedb.it.harness.Sandbox;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;

/** The same contract through the client, a TC process and a DC process. */
class RemoteContractTest extends StoreContract {
  private static Sandbox sandbox;
  private static Store store;

  @BeforeAll
  static void start(@TempDir Path folder) {
    sandbox = Sandbox.optimizing(folder);
    Pair pair = new Pair(sandbox);
    pair.startDc();
    // Leaves heap for a transaction of a million keys.
    store = pair.startTc("--memory", "256MiB").connect();
  }

  @AfterAll
  static void stop() {
    sandbox.close();
    store.close();
  }

  @Override
  Store openedStore() {
    return store;
  }
}
