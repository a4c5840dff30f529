package io.noticedb.it.harness;

import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A test with a folder and processes of its own. */
public abstract class ProcessTest {
  protected Path folder;
  protected Sandbox sandbox;
  protected Pair pair;

  @BeforeEach
  final void openSandbox(@TempDir Path temporary) {
    folder = temporary;
    sandbox = new Sandbox(folder);
    pair = new Pair(sandbox);
  }

  @AfterEach
  final void closeSandbox() {
    sandbox.close();
  }
}
