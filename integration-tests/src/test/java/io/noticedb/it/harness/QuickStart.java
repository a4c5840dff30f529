package io.noticedb.it.harness;

import io.noticedb.api.Store;
import io.noticedb.cli.Main;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Flags that halve the start of the hundreds of JVMs in these tests. One server is run first, and
 * leaves an archive of the classes that it loaded.
 */
final class QuickStart {
  /** The jars come first, since an archive covers only a prefix that has no folders. */
  private static final List<String> JARS = classPath(true);

  private static final List<String> FOLDERS = classPath(false);

  static final List<String> FLAGS = flags();

  private QuickStart() {}

  private static List<String> classPath(boolean jars) {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .filter(entry -> entry.endsWith(".jar") == jars)
        .toList();
  }

  private static List<String> flags() {
    List<String> flags = new ArrayList<>();
    if (Main.class.getResource("Main.class").getProtocol().equals("jar")) {
      flags.add("-XX:SharedArchiveFile=" + record());
    }
    List<String> all = Stream.concat(JARS.stream(), FOLDERS.stream()).toList();
    Collections.addAll(flags, "-Xlog:disable", "-cp", String.join(File.pathSeparator, all));
    return List.copyOf(flags);
  }

  private static Path record() {
    Path folder;
    try {
      folder = Files.createTempDirectory(Path.of("target").toAbsolutePath(), "quick-start");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Path archive = folder.resolve("classes.jsa");
    archive.toFile().deleteOnExit();
    List<String> command = Sandbox.plainJava();
    Collections.addAll(command, "-XX:ArchiveClassesAtExit=" + archive, "-Xlog:disable");
    Collections.addAll(command, "-cp", String.join(File.pathSeparator, JARS), Main.class.getName());
    Collections.addAll(command, "serve", "--listen", Sandbox.ANY_PORT);
    try (Sandbox sandbox = new Sandbox(folder)) {
      Child server = sandbox.start(Map.of(), command);
      try (Store store = server.connect()) {
        store.run(tx -> tx.put("k", String.valueOf(tx.get("k"))));
      }
      server.terminate();
      server.exitCode(); // Without an archive, the tests only take longer.
    }
    return archive;
  }
}
