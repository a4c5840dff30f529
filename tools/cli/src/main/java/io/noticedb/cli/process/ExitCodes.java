package io.noticedb.cli.process;

/** What the process returns. */
public final class ExitCodes {
  public static final int DONE = 0;

  /** The key is absent, a condition does not hold, or a check found a problem. */
  public static final int NEGATIVE = 1;

  public static final int USAGE = 2;
  public static final int FAILED = 3;

  private ExitCodes() {}
}
