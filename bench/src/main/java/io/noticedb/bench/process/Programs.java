package io.noticedb.bench.process;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.Stream;

/**
 * Finds the programs that a benchmark starts.
 *
 * @param root the file system in which Debian's packages are looked for
 */
public record Programs(Path root) {
  public static final Programs INSTALLED = new Programs(Path.of("/"));

  static final String ROOT_PROPERTY = "noticedb.checkout";

  /** The folder of the newest PostgreSQL server's programs. */
  public Path postgres() throws NotInstalledException {
    File[] versions = root.resolve("usr/lib/postgresql").toFile().listFiles();
    return Stream.ofNullable(versions)
        .flatMap(Arrays::stream)
        .filter(version -> version.getName().matches("\\d+"))
        .filter(version -> new File(version, "bin/postgres").canExecute())
        .max(Comparator.comparingInt(version -> Integer.parseInt(version.getName())))
        .map(version -> version.toPath().resolve("bin"))
        .orElseThrow(
            () -> new NotInstalledException("/usr/lib/postgresql/*/bin/postgres", "postgresql"));
  }

  public Path etcd() throws NotInstalledException {
    Path etcd = root.resolve("usr/bin/etcd");
    if (!Files.isExecutable(etcd)) {
      throw new NotInstalledException("/usr/bin/etcd", "etcd-server");
    }
    return etcd;
  }

  static String ofJdk(String tool) {
    return Path.of(System.getProperty("java.home"), "bin", tool).toString();
  }

  /** A file of the checkout that {@code bench/run} belongs to. */
  public static String inCheckout(String file) {
    return Path.of(System.getProperty(ROOT_PROPERTY, "."))
        .resolve(file)
        .toAbsolutePath()
        .toString();
  }

  /** A peer's server is not on this machine. */
  public static final class NotInstalledException extends IOException {
    private static final long serialVersionUID = 1;

    NotInstalledException(String program, String debianPackage) {
      super(program + " is missing; install Debian's package " + debianPackage);
    }
  }
}
