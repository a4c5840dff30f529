package io.noticedb.it.contract;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Store;
import org.junit.jupiter.api.BeforeEach;

/** What each part of the contract needs: a store, emptied before each test. */
interface StoreUnderTest {
  Store store();

  @BeforeEach
  default void emptyTheStore() {
    store().deleteRange(KeyRange.all());
  }
}
