package io.noticedb.bench.process;

import static java.util.stream.Collectors.joining;

import java.io.File;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Runs jobs, each in a fresh JVM with the same flags and a scratch directory of its own. */
public record Fork(Path scratchParent, List<String> flags, String classpath) {
  private static final String JOB_FILE = "job";
  private static final String RESULT_FILE = "result";
  private static final Duration LONGEST_DOWNLOAD = Duration.ofMinutes(10);

  public Fork(Path scratchParent, List<String> flags) {
    this(scratchParent, flags, System.getProperty("java.class.path"));
  }

  public Fork withFlags(List<String> others) {
    return new Fork(scratchParent, others, classpath);
  }

  /** Returns the job's figures once its JVM has ended well. */
  @SuppressWarnings("unchecked") // The result is what the job returned.
  public <R> R run(Job<R> job, Duration limit) throws IOException, InterruptedException {
    try (TempDirectory scratch = TempDirectory.in(scratchParent)) {
      write(scratch.directory.resolve(JOB_FILE), job);
      List<String> command = new ArrayList<>(List.of(Programs.ofJdk("java")));
      command.addAll(flags);
      command.add("-D" + Programs.ROOT_PROPERTY + "=" + Programs.inCheckout(""));
      command.addAll(List.of("-cp", classpath, Fork.class.getName(), scratch.directory.toString()));
      ProcessBuilder builder = new ProcessBuilder(command);
      // A native peer's cache gets huge pages, as the heap does.
      builder.environment().putIfAbsent("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1");
      try (ChildProcess jvm = ChildProcess.inheritingOutput("the measuring JVM", builder)) {
        jvm.awaitSuccess(limit);
      }
      return (R) read(scratch.directory.resolve(RESULT_FILE));
    }
  }

  /** Whether this JVM has been told to end, so that a job's failure means nothing. */
  public static boolean isStopping() {
    return Cleanup.isEnding();
  }

  /** The other side: runs the job that is in the given directory. */
  @SuppressWarnings("FutureReturnValueIgnored") // Completes only if the parent is killed.
  public static void main(String[] arguments) {
    ProcessHandle.current()
        .parent()
        .ifPresent(parent -> parent.onExit().thenRun(() -> System.exit(1)));
    Path directory = Path.of(arguments[0]);
    try {
      Job<?> job = (Job<?>) read(directory.resolve(JOB_FILE));
      Path data = Files.createDirectory(directory.resolve("data"));
      write(directory.resolve(RESULT_FILE), job.run(data));
      System.exit(0);
    } catch (IOException e) {
      exitAfter(() -> System.err.println("bench/run: " + e.getMessage()));
    } catch (Exception | Error e) {
      exitAfter(e::printStackTrace);
    }
  }

  /** A peer's threads may keep the JVM alive, so it has to be ended. */
  private static void exitAfter(Runnable report) {
    if (!isStopping()) {
      report.run();
    }
    System.exit(1);
  }

  private static void write(Path file, Object value) throws IOException {
    try (ObjectOutputStream out = new ObjectOutputStream(Files.newOutputStream(file))) {
      out.writeObject(value);
    }
  }

  private static Object read(Path file) throws IOException {
    try (ObjectInputStream in = new ObjectInputStream(Files.newInputStream(file))) {
      return in.readObject();
    } catch (ClassNotFoundException e) {
      throw new IOException("the two JVMs have different builds", e);
    }
  }

  /** Swaps our gRPC for jetcd's, which etcd's client needs. Maven downloads what is missing. */
  public Fork withJetcd() throws IOException, InterruptedException {
    try (TempDirectory scratch = TempDirectory.in(scratchParent)) {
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
          Arrays.stream(classpath.split(File.pathSeparator))
              .filter(jar -> !new File(jar).getName().matches("(grpc|protobuf)-.*"));
      String jetcd = Files.readString(list).strip() + File.pathSeparator;
      return new Fork(scratchParent, flags, ours.collect(joining(File.pathSeparator, jetcd, "")));
    }
  }
}
