package io.noticedb.cli.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.NoticeDbException;
import io.noticedb.cli.client.TransactionScope;
import io.noticedb.cli.command.Invocation;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.process.UsageException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.jline.reader.Candidate;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.UserInterruptException;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;
import org.jspecify.annotations.Nullable;

/** The shell on a terminal, where an error ends neither the shell nor the transaction. */
record Prompt(
    Invocation invocation, Interpreter interpreter, TransactionScope scope, Completion completion) {
  private static final int HISTORY_LINES = 1000;
  private static final int REPLACEMENT = 0xfffd;

  void run(@Nullable Path history) {
    try (Terminal terminal = TerminalBuilder.builder().encoding(UTF_8).dumb(true).build()) {
      Thread main = Thread.currentThread();
      terminal.handle(Terminal.Signal.INT, signal -> main.interrupt());
      LineReader reader = readerOn(terminal);
      if (history != null && canKeep(history)) {
        reader.setVariable(LineReader.HISTORY_FILE, history);
      }
      while (step(reader)) {
        Thread.interrupted(); // Ctrl-C stops one command.
      }
    } catch (IOException e) {
      throw new UncheckedIOException(
          "cannot use the terminal (%s); pipe the commands in".formatted(e.getMessage()), e);
    }
    if (scope.inTransaction()) {
      invocation.printError("the open transaction was rolled back");
    }
  }

  /** Runs what was typed or pasted, up to its first error. Returns false to leave. */
  private boolean step(LineReader reader) {
    try {
      String typed = reader.readLine(scope.inTransaction() ? "noticedb*> " : "noticedb> ");
      if (typed.indexOf(REPLACEMENT) >= 0) {
        throw new UsageException("the terminal did not send UTF-8; write such bytes as \\xNN");
      }
      for (String line : typed.lines().toList()) {
        if (!interpreter.execute(line)) {
          return false;
        }
      }
    } catch (EndOfFileException e) {
      return false;
    } catch (UserInterruptException ignored) {
      // Ctrl-C drops the line.
    } catch (CommandException | NoticeDbException e) {
      invocation.printError(String.valueOf(e.getMessage()));
    }
    return true;
  }

  private LineReader readerOn(Terminal terminal) {
    return LineReaderBuilder.builder()
        .terminal(terminal)
        .appName("noticedb")
        .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true) // It would eat ! and \.
        .option(LineReader.Option.HISTORY_REDUCE_BLANKS, false)
        .option(LineReader.Option.INSERT_TAB, false)
        .variable(LineReader.HISTORY_SIZE, HISTORY_LINES)
        .variable(LineReader.HISTORY_FILE_SIZE, HISTORY_LINES)
        .completer(
            (reader, line, candidates) ->
                completion
                    .of(line.words().subList(0, line.wordIndex()), line.word())
                    .forEach(choice -> candidates.add(new Candidate(choice))))
        .build();
  }

  /** Creates the file for its owner alone, since it will hold values. */
  private boolean canKeep(Path history) {
    try {
      Files.createFile(
          history,
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    } catch (IOException | UnsupportedOperationException ignored) {
      // It exists already, or the check below fails.
    }
    boolean usable = Files.isRegularFile(history) && Files.isWritable(history);
    if (!usable) {
      invocation.printError("cannot keep the history in " + history + "; use --no-history");
    }
    return usable;
  }
}
