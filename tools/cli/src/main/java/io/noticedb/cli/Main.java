package io.noticedb.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.InvalidArgumentException;
import io.noticedb.cli.client.AddCommand;
import io.noticedb.cli.client.BackupCommand;
import io.noticedb.cli.client.ClientCommand;
import io.noticedb.cli.client.ConnectionOptions;
import io.noticedb.cli.client.DelCommand;
import io.noticedb.cli.client.ExportCommand;
import io.noticedb.cli.client.GetCommand;
import io.noticedb.cli.client.GroupCommand;
import io.noticedb.cli.client.ImportCommand;
import io.noticedb.cli.client.LayoutCommand;
import io.noticedb.cli.client.LogCommand;
import io.noticedb.cli.client.PutCommand;
import io.noticedb.cli.client.RevertCommand;
import io.noticedb.cli.client.ScanCommand;
import io.noticedb.cli.client.StatusCommand;
import io.noticedb.cli.client.WatchCommand;
import io.noticedb.cli.command.CommandRunner;
import io.noticedb.cli.command.Invocation;
import io.noticedb.cli.command.Subcommand;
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
import io.noticedb.rpc.Address;
import io.noticedb.rpc.EventLoops;
import io.noticedb.rpc.client.Servers;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.security.Security;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.bridge.SLF4JBridgeHandler;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;

/** Parses the command line, runs a subcommand, and turns what goes wrong into one line. */
@Command(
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
      LogCommand.class,
      RevertCommand.class,
      ShellCommand.class,
      StatusCommand.class,
      GroupCommand.class,
      LayoutCommand.class,
      ImportCommand.class,
      ExportCommand.class,
      BackupCommand.class,
      RestoreCommand.class,
      InspectCommand.class,
      VerifyCommand.class,
      TortureCommand.class
    })
public final class Main extends GlobalOptions implements CommandRunner {
  private static final String ADDRESS_TTL = "networkaddress.cache.ttl";
  private static final Map<String, String> SWITCHES = Map.of("1", "true", "0", "false");

  /** Whatever follows a flag that looks like a token's, even one that is misspelt or misplaced. */
  private static final Pattern TOKEN_FLAG = Pattern.compile("-[a-z-]*tok[a-z]*(?:=(.+))?");

  private Main() {}

  public static void main(String[] args) {
    prepareProcess();
    boolean isClient = args.length > 0 && clientCommandNamed(args[0]) != null;
    if (isClient) {
      new Thread(() -> EventLoops.start(), "transport-start")
          .start(); // Takes as long as parsing does.
    }
    int exitCode = run(Invocation.ofProcess(), args);
    if (isClient) {
      EventLoops.parkForExit();
    }
    Termination.finished(exitCode);
    System.exit(exitCode);
  }

  static void prepareProcess() {
    if (Runtime.getRuntime().availableProcessors() <= 2) {
      // With a smaller pool, the JDK starts a thread for each step of Ratis's appends.
      System.getProperties()
          .putIfAbsent("java.util.concurrent.ForkJoinPool.common.parallelism", "2");
    }
    shortenAddressCaches();
    SLF4JBridgeHandler.removeHandlersForRootLogger();
    SLF4JBridgeHandler.install();
  }

  /** Runs a command in the calling thread, and returns its exit code. */
  public static int run(Invocation invocation, String... args) {
    return new Main().execute(args, invocation);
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

  @Override
  public int execute(String[] args, Invocation invocation) {
    // Reading every subcommand's annotations would take longer than a client command itself.
    Class<?> only = args.length == 0 ? null : clientCommandNamed(args[0]);
    GlobalOptions options = only == null ? this : new GlobalOptions();
    try {
      CommandLine line =
          (only == null ? new CommandLine(options) : new CommandLine(options).addSubcommand(only))
              .setOut(new PrintWriter(invocation.out(), true, UTF_8))
              .setExpandAtFiles(false)
              .setInterpolateVariables(false)
              .setCaseInsensitiveEnumValuesAllowed(true)
              .setDefaultValueProvider(option -> fromEnvironment(option, invocation.environment()))
              .registerConverter(Address.class, converter(Address::parse))
              .registerConverter(Servers.class, converter(Servers::parse))
              .registerConverter(Path.class, text -> path(text, invocation.directory()))
              .setParameterExceptionHandler((e, all) -> reportUsage(e, all, invocation))
              .setExecutionExceptionHandler((e, command, parsed) -> report(e, options, invocation));
      bind(line, invocation);
      line.getCommandSpec()
          .version("NoticeDB " + Main.class.getPackage().getImplementationVersion());
      return line.execute(invocation.ownsProcess() ? Arguments.asUtf8(args) : args);
    } catch (RuntimeException | Error e) {
      return report(e, options, invocation);
    }
  }

  private static @Nullable Class<?> clientCommandNamed(String name) {
    return Arrays.stream(Main.class.getAnnotation(Command.class).subcommands())
        .filter(ClientCommand.class::isAssignableFrom)
        .filter(command -> command.getAnnotation(Command.class).name().equals(name))
        .findAny()
        .orElse(null);
  }

  private static void bind(CommandLine line, Invocation invocation) {
    if (line.getCommand() instanceof Subcommand command) {
      command.bind(invocation);
    }
    line.getSubcommands().values().forEach(each -> bind(each, invocation));
  }

  /** The value of {@code NOTICEDB_FAIL_AT} for {@code --fail-at}, and so on. */
  private static @Nullable String fromEnvironment(ArgSpec argument, Map<String, String> variables) {
    if (!(argument instanceof OptionSpec option)
        || option.inherited()
        || !(ConnectionOptions.FLAGS.contains(option.longestName())
            || option.command().userObject() instanceof ServerCommand)) {
      return null;
    }
    String name = option.longestName().substring(2).replace('-', '_').toUpperCase(Locale.ROOT);
    String value = variables.get("NOTICEDB_" + name);
    if (name.equals("AUTH_FILE") && "".equals(value)) { // Taken for unset, it would let anyone in.
      throw new UsageException("NOTICEDB_AUTH_FILE is empty; name the file, or unset the variable");
    }
    if (value == null || value.isEmpty()) {
      return null;
    }
    return option.typeInfo().isBoolean() ? SWITCHES.getOrDefault(value, value) : value;
  }

  private static <T> ITypeConverter<T> converter(Function<String, T> parser) {
    return text -> {
      try {
        return parser.apply(text);
      } catch (InvalidArgumentException e) {
        throw new TypeConversionException(e.getMessage());
      }
    };
  }

  /** An empty path, as from an unset shell variable, would mean the working directory. */
  private static Path path(String text, Path directory) {
    if (text.isEmpty()) {
      throw new TypeConversionException("the path is empty");
    }
    return text.equals("-") ? Path.of(text) : directory.resolve(text); // "-" is a standard stream.
  }

  private static int reportUsage(ParameterException failure, String[] args, Invocation invocation) {
    String command = failure.getCommandLine().getCommandSpec().qualifiedName();
    invocation.printError(
        "%s; see '%s --help'"
            .formatted(withoutTokens(String.valueOf(failure.getMessage()), args), command));
    return ExitCodes.USAGE;
  }

  /** Hides tokens, since the parser quotes stray arguments and the message may reach a log. */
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

  private static int report(Throwable failure, GlobalOptions options, Invocation invocation) {
    CommandException known = CommandException.of(failure);
    invocation.printError(String.valueOf(known.getMessage()));
    if (options.verbose) {
      failure.printStackTrace(invocation.err());
    }
    return known.exitCode();
  }
}
