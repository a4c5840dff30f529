package io.noticedb.tc;

import io.noticedb.tc.base.TcOptions;

/** A TC for the tests of other packages. */
public final class TestTc {
  private TestTc() {}

  public static TransactionComponent inMemory() {
    return new Rig().open(TcOptions.defaults());
  }
}
