package io.noticedb.it.overload;

import io.noticedb.cli.Main;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Sandbox;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/** Starts servers that have little memory, and that die on running out of heap. */
final class SmallHeap {
  private SmallHeap() {}

  static Child start(Sandbox sandbox, String... command) {
    List<String> java =
        Sandbox.java(
            "-Xmx192m",
            "-XX:MaxDirectMemorySize=96m",
            "-XX:+ExitOnOutOfMemoryError",
            Main.class.getName());
    // The default collector, which rounds large arrays up to whole regions.
    java.replaceAll(flag -> flag.replace("UseSerialGC", "UseG1GC"));
    Collections.addAll(java, command);
    Collections.addAll(java, "--memory", "64MiB", "--listen", Sandbox.ANY_PORT);
    return sandbox.start(Map.of(), java);
  }
}
