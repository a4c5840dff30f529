package io.noticedb.cli.command;

/** The {@code noticedb} command as a whole, for a subcommand that runs others. */
public interface CommandRunner {
  /** Runs a command in the calling thread, and returns its exit code. */
  int execute(String[] args, Invocation invocation);
}
