package io.noticedb.bench.process;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The classpath on which etcd's client runs: this one, with jetcd's gRPC in place of ours. */
public final class JetcdClasspath {
  private static final Duration LONGEST_DOWNLOAD = Duration.ofMinutes(10);

  private JetcdClasspath() {}

  /** Asks Maven, which downloads what is missing. */
  public static String resolve(Fork fork) throws IOException, InterruptedException {
    try (TempDirectory scratch = TempDirectory.in(fork.scratchParent())) {
      Path list = scratch.directory.resolve("classpath");
      ProcessBuilder maven =
          new ProcessBuilder(
              "mvn",
              "-B",
              "-q",
              "--file=" + Programs.inCheckout("bench/jetcd/pom.xml"),
              "dependency:build-classpath",
              "-Dmdep.outputFile=" + list);
      ChildProcess.run("Maven, fetching jetcd,", maven, LONGEST_DOWNLOAD);
      Stream<String> ours =
          Arrays.stream(fork.classpath().split(File.pathSeparator))
              .filter(jar -> !new File(jar).getName().matches("(grpc|protobuf)-.*"));
      return Stream.concat(Stream.of(Files.readString(list).strip()), ours)
          .collect(Collectors.joining(File.pathSeparator));
    }
  }
}
