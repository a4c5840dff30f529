package io.noticedb.cli.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.noticedb.cli.command.CommandRunner;
import io.noticedb.cli.command.Invocation;
import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.SafeText;
import io.noticedb.torture.Fault;
import io.noticedb.torture.Plan;
import io.noticedb.torture.Torture;
import io.noticedb.torture.Verdict;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "torture",
    description =
        "Crash, pause, stall and cut off a scratch store under load, and check every result.")
public final class TortureCommand extends Subcommand {
  private static final int MAX_DCS = 5;

  @Option(
      names = "--duration",
      paramLabel = "TIME",
      description = "How long to inject faults, such as 90s, 30m or 8h. Default: 1m.")
  String duration = "1m";

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "Fixes the order of faults and the workloads' choices. Default: random.")
  long seed = ThreadLocalRandom.current().nextInt(1_000_000);

  @Option(
      names = "--faults",
      paramLabel = "LIST",
      description =
          "all (the default), none, or some of kill-tc, kill-dc, kill-both, pause-tc, pause-dc,"
              + " slow-tc, slow-dc, hang-tc, hang-dc, cut-client, cut-dc and fail-at, with commas"
              + " between. A group has kill-leader, kill-follower, kill-all, pause-leader,"
              + " pause-follower, slow-leader, slow-follower, hang-leader, hang-follower,"
              + " hang-resend, isolate-leader, isolate-follower, isolate-all, cut-one-way,"
              + " hand-over, strand, wipe, cut-client and fail-at, and with --dcs the faults of a"
              + " DC.")
  String faults = "all";

  @Option(
      names = "--scratch",
      paramLabel = "DIR",
      description = "Where to make the drill's own directory. Default: the temporary directory.")
  Path scratch = Path.of(System.getProperty("java.io.tmpdir"));

  @Option(
      names = "--dcs",
      paramLabel = "N",
      description =
          "How many DCs share the keys, up to 5, or 0 for one serve. Default: 1, and 0 for each"
              + " replica of a group.")
  @Nullable Integer dcs;

  @Option(
      names = "--replicas",
      paramLabel = "N",
      description = "Drill a group of 3 or 5 replicas. Default: 1, which is no group.")
  int replicas = 1;

  @Option(
      names = "--reshape",
      description =
          "Meanwhile grow from one DC to four, destroy and rebuild one, and shrink to two.")
  boolean reshape;

  @Option(
      names = "--class-path",
      paramLabel = "PATH",
      description = "Run the servers of another build, such as 'DIR/lib/*'. Default: this build.")
  String classPath = System.getProperty("java.class.path");

  @ParentCommand @Nullable CommandRunner noticedb;

  @Override
  protected int run(Output out) {
    if (dcs != null && (dcs < 0 || dcs > MAX_DCS)) {
      throw new UsageException("--dcs takes 0 to %s, not %s".formatted(MAX_DCS, dcs));
    }
    if (replicas != 1 && replicas != 3 && replicas != 5) {
      throw new UsageException("--replicas takes 1, 3 or 5, not " + replicas);
    }
    if (reshape && (replicas != 1 || ownDcs() != 1)) {
      throw new UsageException(
          "--reshape begins with one TC and one DC; leave out --dcs and --replicas");
    }
    Plan plan =
        new Plan(
            program(),
            scratch,
            parseDuration(),
            seed,
            parseFaults(),
            ownDcs(),
            replicas,
            reshape ? this::runInThisJvm : null);
    if (!Files.isDirectory(scratch) || !Files.isWritable(scratch)) {
      throw new UsageException(
          "cannot make a directory in %s; give --scratch a directory that you can write to"
              .formatted(scratch));
    }
    invocation().interruptOnStop();
    Verdict verdict;
    try {
      verdict = Torture.run(plan, event -> invocation().err().println(SafeText.printable(event)));
    } catch (IOException e) {
      throw new UncheckedIOException(
          "the drill could not go on (%s); mend that and run it again".formatted(e.getMessage()),
          e);
    }
    verdict.lines().forEach(line -> out.line(SafeText.printable(line)));
    return switch (verdict.result()) {
      case PASSED -> ExitCodes.DONE;
      case FAILED -> ExitCodes.NEGATIVE;
      case INTERRUPTED -> ExitCodes.FAILED;
    };
  }

  /** It gets no environment, since the user's settings are for a real store. */
  private int runInThisJvm(List<String> arguments, Path out, Path err) throws IOException {
    try (FileOutputStream printed = new FileOutputStream(out.toFile());
        PrintStream complaints = new PrintStream(err.toFile(), UTF_8)) {
      Invocation own =
          new Invocation(Map.of(), Path.of(""), invocation().in(), printed, complaints, stop -> {});
      return requireNonNull(noticedb).execute(arguments.toArray(String[]::new), own);
    }
  }

  /** How many DCs of a node are processes of their own. */
  private int ownDcs() {
    return dcs != null ? dcs : replicas == 1 ? 1 : 0;
  }

  private List<Fault> possibleFaults() {
    return Stream.of(Fault.values()).filter(fault -> fault.suits(replicas, ownDcs())).toList();
  }

  private Duration parseDuration() {
    if (!duration.matches("[1-9][0-9]{0,5}[smh]")) {
      throw new UsageException(
          "--duration takes 1 to 999999 and a unit, such as 90s, 30m or 8h, not '%s'"
              .formatted(duration));
    }
    return Duration.parse("PT" + duration);
  }

  private Set<Fault> parseFaults() {
    return switch (faults) {
      case "all" -> Set.copyOf(possibleFaults());
      case "none" -> Set.of();
      default -> Stream.of(faults.split(",", -1)).map(this::fault).collect(Collectors.toSet());
    };
  }

  private Fault fault(String name) {
    for (Fault fault : possibleFaults()) {
      if (fault.toString().equals(name)) {
        return fault;
      }
    }
    throw new UsageException(
        "--faults takes all, none, or some of %s, not '%s'; --replicas and --dcs change that list"
            .formatted(possibleFaults(), name));
  }

  /** The command that runs the build under test, in a JVM that is small and quick to start. */
  private List<String> program() {
    return List.of(
        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
        "-Xmx384m",
        "-XX:+UseSerialGC",
        "-XX:TieredStopAtLevel=1",
        "-XX:-UsePerfData", // A killed JVM would leave that file behind.
        "-XX:+ExitOnOutOfMemoryError",
        "--enable-native-access=ALL-UNNAMED",
        "-Dsun.misc.unsafe.memory.access=allow",
        "-cp",
        classPath,
        "io.noticedb.cli.Main");
  }
}
