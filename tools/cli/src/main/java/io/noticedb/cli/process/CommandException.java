package io.noticedb.cli.process;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.transfer.TransferException;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/** A failure as the user meets it: one line, and an exit code. */
public class CommandException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final int exitCode;

  public CommandException(int exitCode, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.exitCode = exitCode;
  }

  public static CommandException of(Throwable failure) {
    if (failure instanceof CommandException known) {
      return known;
    }
    if (failure instanceof NoticeDbException
        || failure instanceof UncheckedIOException
        || failure instanceof TransferException) {
      boolean unmet =
          failure instanceof NoticeDbException store && store.reason() == Reason.CONDITION_FAILED;
      return new CommandException(
          unmet ? ExitCodes.NEGATIVE : ExitCodes.FAILED,
          String.valueOf(failure.getMessage()),
          failure);
    }
    return new CommandException(
        ExitCodes.FAILED,
        "unexpected " + failure + "; run again with --verbose for a stack trace",
        failure);
  }

  public int exitCode() {
    return exitCode;
  }
}
