package io.noticedb.cli;

/** What the process returns. */
final class ExitCodes {
  static final int DONE = 0;

  /** The key is absent, a condition does not hold, or a check found a problem. */
  static final int NEGATIVE = 1;

  static final int USAGE = 2;
  static final int FAILED = 3;

  private ExitCodes() {}
}
