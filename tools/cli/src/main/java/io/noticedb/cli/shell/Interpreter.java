package io.noticedb.cli.shell;

import io.noticedb.api.Keys;
import io.noticedb.cli.client.AddCommand;
import io.noticedb.cli.client.AtOption;
import io.noticedb.cli.client.CommitIdOption;
import io.noticedb.cli.client.ConnectionOptions;
import io.noticedb.cli.client.DelCommand;
import io.noticedb.cli.client.GetCommand;
import io.noticedb.cli.client.KeyCommand;
import io.noticedb.cli.client.LogCommand;
import io.noticedb.cli.client.PutCommand;
import io.noticedb.cli.client.RevertCommand;
import io.noticedb.cli.client.ScanCommand;
import io.noticedb.cli.client.TransactionScope;
import io.noticedb.cli.client.WatchCommand;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.ScriptLines;
import io.noticedb.cli.text.Words;
import java.io.InputStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

/** Runs the lines of the shell. Each is a {@link KeyCommand}, or one of the shell's own words. */
final class Interpreter {
  private static final String SYNTAX =
      """

      'help COMMAND' lists a command's options. Outside a transaction, each write commits.
      Quote with "..." (escapes: \\n \\r \\t \\" \\\\ \\xNN) or '...' (none). # starts a comment.\
      """;

  @Command(name = "begin", description = "Start a transaction.")
  static final class Begin {
    @Option(names = "--read-only", description = "Only read, from one snapshot.")
    boolean readOnly;

    @Mixin AtOption at = new AtOption();
  }

  @Command(name = "commit", description = "Apply the transaction's writes, all or none.")
  static final class Commit {
    @Mixin CommitIdOption id = new CommitIdOption();

    @Option(names = "--json", description = "Print the commit's version.")
    boolean json;
  }

  @Command(name = "rollback", description = "Discard the transaction's writes.")
  static final class Rollback {}

  @Command(name = "help", description = "List the commands, or describe one.")
  static final class Help {
    @Parameters(arity = "0..1", paramLabel = "COMMAND")
    @Nullable String command;
  }

  @Command(name = "exit", aliases = "quit", description = "Leave the shell.")
  static final class Exit {}

  private final Map<String, CommandLine> commands = new LinkedHashMap<>();
  private final TransactionScope scope;
  private final Output out;
  private final boolean json;
  private final boolean hex;

  /** With {@code json} or {@code hex}, every line acts as if it had that option. */
  Interpreter(TransactionScope scope, Output out, boolean json, boolean hex) {
    this.scope = scope;
    this.out = out;
    this.json = json;
    this.hex = hex;
    List.of(
            new GetCommand(),
            new PutCommand(),
            new DelCommand(),
            new AddCommand(),
            new ScanCommand(),
            new WatchCommand(),
            new LogCommand(),
            new RevertCommand(),
            new Begin(),
            new Commit(),
            new Rollback(),
            new Help(),
            new Exit())
        .forEach(this::register);
  }

  /** The parser of each command, by name. */
  Map<String, CommandLine> commands() {
    return commands;
  }

  /**
   * Runs piped lines as they come. Throws if one fails or a transaction is left open, and the
   * caller then rolls back.
   */
  void runScript(InputStream in) {
    ScriptLines lines = new ScriptLines(in, "script");
    long begunOn = 0;
    try {
      for (String line = lines.next(); line != null; line = lines.next()) {
        if (!scope.inTransaction()) {
          begunOn = lines.number();
        }
        if (!execute(line)) {
          break;
        }
      }
    } catch (Output.ReaderGone e) {
      throw new CommandException(
          ExitCodes.FAILED,
          "line %s: the output was closed, so the rest did not run".formatted(lines.number()),
          e);
    } catch (RuntimeException e) {
      CommandException failure = CommandException.of(e);
      String undone =
          scope.inTransaction()
              ? " (the transaction begun on line %s was rolled back)".formatted(begunOn)
              : "";
      throw new CommandException(
          failure.exitCode(),
          "line %s: %s%s".formatted(lines.number(), failure.getMessage(), undone),
          e);
    }
    if (scope.inTransaction()) {
      throw new UsageException(
          "line %s: this transaction never ends, and was rolled back; end it with 'commit'"
              .formatted(begunOn));
    }
  }

  /** Returns false if the line ends the shell, and throws if it fails. */
  boolean execute(String line) {
    List<String> words = Words.split(line);
    if (words.isEmpty()) {
      return true;
    }
    CommandLine parser = find(words.get(0));
    try {
      parser.parseArgs(words.stream().skip(1).toArray(String[]::new));
    } catch (ParameterException e) {
      throw new UsageException(
          "%s; see 'help %s'".formatted(e.getMessage(), parser.getCommandName()));
    }
    Object command = parser.getCommand();
    try {
      if (parser.isUsageHelpRequested()) {
        help(parser.getCommandName());
        return true;
      }
      run(command);
      return !(command instanceof Exit);
    } finally {
      out.flush();
    }
  }

  private void run(Object command) {
    if (command instanceof KeyCommand onKeys) {
      onKeys.json |= json;
      onKeys.encoding.hex |= hex;
      onKeys.apply(scope, out);
    } else if (command instanceof Begin begin) {
      scope.begin(begin.readOnly, begin.at.when);
    } else if (command instanceof Commit commit) {
      long version = scope.commit(commit.id.bytes());
      if (json || commit.json) {
        out.json("version", version);
      }
    } else if (command instanceof Rollback) {
      scope.rollback();
    } else if (command instanceof Help help) {
      help(help.command);
    }
  }

  private void help(@Nullable String command) {
    if (command != null) {
      out.line(find(command).getUsageMessage(Ansi.OFF).stripTrailing());
      return;
    }
    commands.forEach(
        (name, parser) ->
            out.format("  %-9s %s", name, parser.getCommandSpec().usageMessage().description()[0]));
    out.line(SYNTAX);
  }

  private CommandLine find(String name) {
    CommandLine parser = commands.get(name.toLowerCase(Locale.ROOT));
    if (parser == null) {
      throw new UsageException(Keys.describe(Words.bytes(name)) + " is not a command; see 'help'");
    }
    return parser;
  }

  private void register(Object command) {
    CommandLine parser = new CommandLine(command).setExpandAtFiles(false);
    CommandSpec spec = parser.getCommandSpec();
    if (command instanceof KeyCommand) {
      ConnectionOptions.FLAGS.forEach(flag -> spec.remove(spec.findOption(flag)));
    }
    spec.addOption(OptionSpec.builder("--help").usageHelp(true).hidden(true).build());
    spec.names().forEach(name -> commands.put(name, parser));
  }
}
