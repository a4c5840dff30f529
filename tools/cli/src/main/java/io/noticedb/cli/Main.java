package io.noticedb.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.InvalidArgumentException;
import io.noticedb.cli.client.AddCommand;
import io.noticedb.cli.client.BackupCommand;
import io.noticedb.cli.client.DelCommand;
import io.noticedb.cli.client.ExportCommand;
import io.noticedb.cli.client.GetCommand;
import io.noticedb.cli.client.GroupCommand;
import io.noticedb.cli.client.ImportCommand;
import io.noticedb.cli.client.PutCommand;
import io.noticedb.cli.client.ScanCommand;
import io.noticedb.cli.client.ServerAccess;
import io.noticedb.cli.client.StatusCommand;
import io.noticedb.cli.client.WatchCommand;
import io.noticedb.cli.offline.InspectCommand;
import io.noticedb.cli.offline.RestoreCommand;
import io.noticedb.cli.offline.VerifyCommand;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.Termination;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.server.DcCommand;
import io.noticedb.cli.server.ServeCommand;
import io.noticedb.cli.server.ServerCommand;
import io.noticedb.cli.server.TcCommand;
import io.noticedb.cli.server.TortureCommand;
import io.noticedb.cli.shell.ShellCommand;
import io.noticedb.cli.text.SafeText;
import io.noticedb.rpc.Address;
import java.nio.file.Path;
import java.security.Security;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.bridge.SLF4JBridgeHandler;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;

/** Parses the command line, runs a subcommand, and turns what goes wrong into one line. */
@Command(
    name = "noticedb",
    description = "An ordered, transactional key-value store.",
    subcommands = {
      ServeCommand.class,
      TcCommand.class,
      DcCommand.class,
      GetCommand.class,
      PutCommand.class,
      DelCommand.class,
      AddCommand.class,
      ScanCommand.class,
      WatchCommand.class,
      ShellCommand.class,
      StatusCommand.class,
      GroupCommand.class,
      ImportCommand.class,
      ExportCommand.class,
      BackupCommand.class,
      RestoreCommand.class,
      InspectCommand.class,
      VerifyCommand.class,
      TortureCommand.class
    })
public final class Main {
  private static final String ADDRESS_TTL = "networkaddress.cache.ttl";
  private static final Map<String, String> SWITCHES = Map.of("1", "true", "0", "false");

  /** Whatever follows a flag that looks like a token's, even one that is misspelt or misplaced. */
  private static final Pattern TOKEN_FLAG = Pattern.compile("-[a-z-]*tok[a-z]*(?:=(.+))?");

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(names = "--version", versionHelp = true, description = "Show the release.")
  boolean version;

  @Option(
      names = "--verbose",
      scope = ScopeType.INHERIT,
      description = "Show the stack trace of an error.")
  boolean verbose;

  private Main() {}

  public static void main(String[] args) {
    if (Runtime.getRuntime().availableProcessors() <= 2) {
      // With a smaller pool, the JDK starts a thread for each step of Ratis's appends.
      System.getProperties()
          .putIfAbsent("java.util.concurrent.ForkJoinPool.common.parallelism", "2");
    }
    shortenAddressCaches();
    SLF4JBridgeHandler.removeHandlersForRootLogger();
    SLF4JBridgeHandler.install();
    int exitCode = new Main().run(args);
    Termination.finished(exitCode);
    System.exit(exitCode);
  }

  /**
   * A server that restarts may have a new address, as a pod does, and no address meanwhile. The JDK
   * and gRPC would each keep the old answer for up to 30 s. They read these at the first lookup.
   */
  private static void shortenAddressCaches() {
    System.getProperties().putIfAbsent(ADDRESS_TTL, "1");
    String seconds = System.getProperty(ADDRESS_TTL);
    Security.setProperty(ADDRESS_TTL, seconds);
    Security.setProperty("networkaddress.cache.negative.ttl", seconds);
  }

  private int run(String[] args) {
    try {
      CommandLine line =
          new CommandLine(this)
              .setExpandAtFiles(false)
              .setInterpolateVariables(false)
              .setCaseInsensitiveEnumValuesAllowed(true)
              .setDefaultValueProvider(Main::fromEnvironment)
              .registerConverter(Address.class, Main::address)
              .registerConverter(Path.class, Main::path)
              .setParameterExceptionHandler((e, all) -> reportUsage(e, all))
              .setExecutionExceptionHandler((e, command, parsed) -> report(e));
      line.getCommandSpec()
          .version("NoticeDB " + Main.class.getPackage().getImplementationVersion());
      return line.execute(Arguments.asUtf8(args));
    } catch (RuntimeException | Error e) {
      return report(e);
    }
  }

  /** The value of {@code NOTICEDB_FAIL_AT} for {@code --fail-at}, and so on. */
  private static @Nullable String fromEnvironment(ArgSpec argument) {
    if (!(argument instanceof OptionSpec option)
        || option.inherited()
        || !(ServerAccess.FLAGS.contains(option.longestName())
            || option.command().userObject() instanceof ServerCommand)) {
      return null;
    }
    String name = option.longestName().substring(2).replace('-', '_').toUpperCase(Locale.ROOT);
    String value = System.getenv("NOTICEDB_" + name);
    if (name.equals("AUTH_FILE") && "".equals(value)) { // Taken for unset, it would let anyone in.
      throw new UsageException("NOTICEDB_AUTH_FILE is empty; name the file, or unset the variable");
    }
    if (value == null || value.isEmpty()) {
      return null;
    }
    return option.typeInfo().isBoolean() ? SWITCHES.getOrDefault(value, value) : value;
  }

  private static Address address(String text) {
    try {
      return Address.parse(text);
    } catch (InvalidArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  /** An empty path, as from an unset shell variable, would mean the working directory. */
  private static Path path(String text) {
    if (text.isEmpty()) {
      throw new TypeConversionException("the path is empty");
    }
    return Path.of(text);
  }

  private static int reportUsage(ParameterException failure, String[] args) {
    String command = failure.getCommandLine().getCommandSpec().qualifiedName();
    printError(
        "%s; see '%s --help'"
            .formatted(withoutTokens(String.valueOf(failure.getMessage()), args), command));
    return ExitCodes.USAGE;
  }

  /** The parser quotes the arguments that it cannot place, and a service's errors are logged. */
  private static String withoutTokens(String message, String[] args) {
    String safe = message;
    for (int i = 0; i < args.length; i++) {
      Matcher flag = TOKEN_FLAG.matcher(args[i]);
      if (flag.matches() && flag.group(1) != null) {
        safe = safe.replace("=" + flag.group(1) + "'", "=...'");
      } else if (flag.matches() && i + 1 < args.length) {
        safe = safe.replace("'" + args[i + 1] + "'", "'...'");
      }
    }
    return safe;
  }

  private int report(Throwable failure) {
    CommandException known = CommandException.of(failure);
    printError(String.valueOf(known.getMessage()));
    if (verbose) {
      failure.printStackTrace(System.err);
    }
    return known.exitCode();
  }

  public static void printError(String message) {
    System.err.writeBytes(("noticedb: " + SafeText.printable(message) + "\n").getBytes(UTF_8));
    System.err.flush();
  }
}
