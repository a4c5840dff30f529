package io.noticedb.cli;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/** Writes completion for bash and zsh from the commands' model. The archive's build runs it. */
public final class CompletionScripts {
  private static final String ZSH =
      """
      #compdef noticedb

      local curcontext=$curcontext state state_descr line
      local -A opt_args
      local -a subcommands=(
      %s)

      _arguments -C %s \\
          '1: :{_describe command subcommands}' '*:: :->arguments' && return
      [[ $state == arguments ]] || return

      case $words[1] in
      %sesac
      """;

  private CompletionScripts() {}

  /** Takes the directory to write to. */
  public static void main(String[] args) throws IOException {
    Path folder = Files.createDirectories(Path.of(args[0]));
    CommandLine line = new CommandLine(Main.class);
    Files.writeString(folder.resolve("noticedb.bash"), AutoComplete.bash("noticedb", line));
    Files.writeString(folder.resolve("_noticedb"), zsh(line));
  }

  /** Picocli's own script needs zsh to emulate bash, and shows no descriptions. */
  private static String zsh(CommandLine line) {
    StringBuilder names = new StringBuilder();
    StringBuilder cases = new StringBuilder();
    for (CommandLine subcommand : line.getSubcommands().values()) {
      CommandSpec command = subcommand.getCommandSpec();
      String description = String.join(" ", command.usageMessage().description());
      names.append("  %s\n".formatted(quoted(command.name() + ":" + description)));
      cases.append("  %s) _arguments -S %s ;;\n".formatted(command.name(), arguments(command)));
    }
    return ZSH.formatted(names, arguments(line.getCommandSpec()), cases);
  }

  /** What {@code _arguments} needs to know of a command. */
  private static String arguments(CommandSpec command) {
    List<String> specs = new ArrayList<>();
    for (OptionSpec option : command.options()) {
      String repeat = option.isMultiValue() ? "*" : "";
      String help = "[" + escaped(String.join(" ", option.description())) + "]";
      for (String name : option.hidden() ? new String[0] : option.names()) {
        specs.add(repeat + name + (option.arity().max() == 0 ? help : "=" + help + value(option)));
      }
    }
    for (PositionalParamSpec parameter : command.positionalParameters()) {
      specs.add((parameter.isMultiValue() ? "*" : "") + value(parameter));
    }
    return specs.stream().map(spec -> "\\\n    " + quoted(spec)).collect(joining(" "));
  }

  private static String value(ArgSpec argument) {
    Iterable<String> choices = argument.completionCandidates();
    String action = " ";
    if (choices != null) {
      action = "(" + String.join(" ", choices).toLowerCase(Locale.ROOT) + ")";
    } else if (argument.paramLabel().equals("FILE")) {
      action = "_files";
    } else if (argument.type() == Path.class) {
      action = "_files -/";
    }
    return ":" + escaped(argument.paramLabel()) + ":" + action;
  }

  private static String escaped(String text) {
    return text.replaceAll("[\\[\\]:\\\\]", "\\\\$0");
  }

  private static String quoted(String text) {
    return "'" + text.replace("'", "'\\''") + "'";
  }
}
