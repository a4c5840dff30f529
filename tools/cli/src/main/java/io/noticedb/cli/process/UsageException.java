package io.noticedb.cli.process;

import io.noticedb.api.InvalidArgumentException;
import java.util.function.Supplier;

/** The command line is wrong in a way that its parser cannot see. */
public final class UsageException extends CommandException {
  private static final long serialVersionUID = 1;

  public UsageException(String message) {
    super(ExitCodes.USAGE, message, null);
  }

  /** Does work that depends only on the command line, and blames that for an invalid argument. */
  public static <T> T ifInvalid(Supplier<T> work) {
    try {
      return work.get();
    } catch (InvalidArgumentException e) {
      throw new UsageException(String.valueOf(e.getMessage()));
    }
  }
}
