package io.noticedb.cli.shell;

import io.noticedb.cli.client.TransactionScope;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.ScriptLines;
import java.io.InputStream;

/** Runs piped lines as they come, up to the first that fails. */
final class Script {
  private Script() {}

  /** Throws if a line fails or a transaction is left open. The caller then rolls back. */
  static void run(InputStream in, Interpreter interpreter, TransactionScope scope) {
    ScriptLines lines = new ScriptLines(in, "script");
    long begunOn = 0;
    try {
      for (String line = lines.next(); line != null; line = lines.next()) {
        if (!scope.inTransaction()) {
          begunOn = lines.number();
        }
        if (!interpreter.execute(line)) {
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
}
