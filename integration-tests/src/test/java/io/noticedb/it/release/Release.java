package io.noticedb.it.release;

import io.noticedb.api.Store;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Fixtures;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** The built release: its files, and its classes in loaders apart from those of this checkout. */
final class Release {
  private static final Path ROOT = Path.of(System.getProperty("releaseBuild"));

  static final Path LAUNCHER = ROOT.resolve("archive/bin/noticedb");
  static final Path CLASS_ARCHIVE = ROOT.resolve("classes.jsa");
  static final Path TEST_CLASSES = ROOT.resolve("integration-tests/target/test-classes");
  static final List<Path> JARS = jars();

  /** Shares the package {@code api} alone, so that a test can hold the old client as a Store. */
  private static final ClassLoader CLIENT = loader(JARS, "io\\.noticedb\\.api\\.[^.]+");

  private Release() {}

  /** Connects the release's Java client. */
  static Store connect(String addresses) throws ReflectiveOperationException {
    Class<?> options = CLIENT.loadClass(ClientOptions.class.getName());
    Object patient =
        options
            .getMethod("withTimeout", Duration.class)
            .invoke(options.getMethod("defaults").invoke(null), Fixtures.PATIENCE);
    return (Store)
        CLIENT
            .loadClass(NoticeDbClient.class.getName())
            .getMethod("connect", String.class, options)
            .invoke(null, addresses, patient);
  }

  /**
   * Loads from {@code classPath}, except for the classes whose names match {@code shared}, which
   * come from the running test.
   */
  static ClassLoader loader(List<Path> classPath, String shared) {
    ClassLoader parent =
        new ClassLoader(ClassLoader.getPlatformClassLoader()) {
          @Override
          protected Class<?> findClass(String name) throws ClassNotFoundException {
            return name.matches(shared) ? Class.forName(name) : super.findClass(name);
          }
        };
    return new URLClassLoader(classPath.stream().map(Release::url).toArray(URL[]::new), parent);
  }

  private static URL url(Path path) {
    try {
      return path.toUri().toURL();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static List<Path> jars() {
    try (Stream<Path> files = Files.list(ROOT.resolve("archive/lib"))) {
      return files.filter(file -> file.toString().endsWith(".jar")).sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
