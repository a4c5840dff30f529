package io.noticedb.it.contract;

import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import org.junit.jupiter.api.BeforeEach;

/** What each part of the contract needs: a store, emptied before each test. */
interface StoreUnderTest {
  Store store();

  @BeforeEach
  default void emptyTheStore() {
    store().run(tx -> tx.scan(Scan.all().keysOnly()).toList().forEach(e -> tx.delete(e.key())));
  }
}
