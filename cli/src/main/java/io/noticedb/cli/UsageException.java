package io.noticedb.cli;

/** The command line is wrong in a way that its parser cannot see. */
final class UsageException extends CommandException {
  private static final long serialVersionUID = 1;

  UsageException(String message) {
    super(ExitCodes.USAGE, message, null);
  }
}
