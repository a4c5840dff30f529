package io.noticedb.fuzz;

/** What Jazzer calls, by name. Its one argument names the target. */
public final class JazzerEntry {
  private static Target target;

  private JazzerEntry() {}

  public static void fuzzerInitialize(String[] arguments) {
    target = Target.valueOf(arguments[0]);
  }

  public static void fuzzerTestOneInput(byte[] input) throws Exception {
    target.run(input);
  }
}
