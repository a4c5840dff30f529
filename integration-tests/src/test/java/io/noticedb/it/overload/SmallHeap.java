package io.noticedb.it.overload;

import io.noticedb.cli.Main;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Sandbox;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/** Starts servers that have little memory, and that die on running out of heap. */
final class SmallHeap {
  private SmallHeap() {}

  static Child start(Sandbox sandbox, String... command) {
    List<String> java = Sandbox.java("-XX:MaxDirectMemorySize=96m", Main.class.getName());
    Collections.addAll(java, command);
    Collections.addAll(java, "--memory", "64MiB", "--listen", Sandbox.ANY_PORT);
    return sandbox.start(Map.of(), confine(java, 192));
  }

  /** The command with this heap and the default collector, which rounds large arrays up. */
  static List<String> confine(List<String> java, int heapMib) {
    List<String> confined = new ArrayList<>(java);
    confined.replaceAll(word -> word.startsWith("-Xmx") ? "-Xmx" + heapMib + "m" : word);
    confined.replaceAll(word -> word.replace("UseSerialGC", "UseG1GC"));
    confined.add(1, "-XX:+ExitOnOutOfMemoryError");
    return confined;
  }
}
