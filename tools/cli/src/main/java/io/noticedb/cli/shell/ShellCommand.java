package io.noticedb.cli.shell;

import io.noticedb.cli.client.ClientCommand;
import io.noticedb.cli.client.TransactionScope;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import io.noticedb.client.NoticeDbClient;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "shell", description = "Run commands and transactions, typed or piped in.")
public final class ShellCommand extends ClientCommand {
  @Mixin Encoding encoding = new Encoding();

  @Option(names = "--no-history", description = "Neither read nor write ~/.noticedb_history.")
  boolean noHistory;

  @Override
  protected int run(NoticeDbClient client, Output out) {
    try (TransactionScope scope = new TransactionScope(client)) {
      Interpreter interpreter = new Interpreter(scope, out, json, encoding.hex);
      if (invocation().isInteractive()) {
        out.format(
            "NoticeDB at %s. 'help' lists the commands; Ctrl-D leaves.", connection.servers());
        out.flush();
        Completion completion = new Completion(interpreter.commands(), client, encoding.hex);
        String home =
            invocation().environment().getOrDefault("HOME", System.getProperty("user.home"));
        new Prompt(invocation(), interpreter, scope, completion)
            .run(noHistory ? null : Path.of(home, ".noticedb_history"));
      } else {
        interpreter.runScript(invocation().in());
      }
    }
    return ExitCodes.DONE;
  }
}
