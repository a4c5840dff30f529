package io.noticedb.it.contract;

import io.noticedb.api.Store;
import io.noticedb.embedded.NoticeDb;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;

class EmbeddedContractTest extends StoreContract {
  @AutoClose private static Store store;

  @BeforeAll
  static void open(@TempDir Path folder) {
    store = NoticeDb.open(folder);
  }

  @Override
  Store openedStore() {
    return store;
  }
}
