package io.noticedb.tc;

import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;

/** Gives each test a rig, and closes it. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
public abstract class RigTest {
  public final Rig rig = new Rig();

  @AfterEach
  void closeRig() {
    rig.close();
  }
}
