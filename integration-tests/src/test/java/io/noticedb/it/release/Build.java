package io.noticedb.it.release;

import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Sandbox;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The {@code noticedb} command of the release, or that of this checkout. */
enum Build {
  RELEASED,
  CURRENT;

  private static final String RELEASED_JVM =
      "-Xmx768m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Xlog:disable -XX:SharedArchiveFile=";

  /** Starts a command line, whose words hold no spaces, and does not wait. */
  Child run(Sandbox sandbox, String line) {
    String[] words = line.split(" ");
    if (this == CURRENT) {
      return sandbox.noticedb(words);
    }
    List<String> command =
        Stream.concat(Stream.of(Release.LAUNCHER.toString()), Stream.of(words)).toList();
    return sandbox.start(Map.of("JAVA_OPTS", RELEASED_JVM + Release.CLASS_ARCHIVE), command);
  }

  /** As {@link #run}, for a server that takes any free port. */
  Child listen(Sandbox sandbox, String line) {
    return run(sandbox, line + " --listen " + Sandbox.ANY_PORT);
  }
}
