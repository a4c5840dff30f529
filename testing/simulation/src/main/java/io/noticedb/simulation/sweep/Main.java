package io.noticedb.simulation.sweep;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Runs one seed of a sweep, or replays one step of it. Exits with 1 if the store fails. */
public final class Main {
  private static final String USAGE =
      """
      Usage: testing/simulation/run SWEEP SEED [STEP]
        crash     crashes at each step, and at one step of each recovery
        recovery  crashes at each step, and at each step of each recovery
        error     fails each step in each way that it can fail
        stall     hangs each sync, and makes it slow, while other work goes on
        layout    crashes each of a TC and three DCs at each step of moves and rebuilds
      """;

  private Main() {}

  public static void main(String[] args) {
    Sweep sweep = args.length == 2 || args.length == 3 ? sweepNamed(args[0]) : null;
    if (sweep == null || !Arrays.stream(args).skip(1).allMatch(arg -> arg.matches("\\d{1,18}"))) {
      System.err.print(USAGE);
      System.exit(2);
      return;
    }
    sweep.run(Long.parseLong(args[1]), step -> args.length == 2 || step == Long.parseLong(args[2]));
    System.out.println(sweep.tally);
    System.out.printf(
        "Passed: %s crashes, %s errors and %s stalls%n",
        sweep.tally.get("crashes"), sweep.tally.get("errors"), sweep.tally.get("stalls"));
  }

  private static @Nullable Sweep sweepNamed(String name) {
    return switch (name) {
      case "crash" -> new CrashSweep(CrashSweep.Depth.ONE_STEP);
      case "recovery" -> new CrashSweep(CrashSweep.Depth.EVERY_STEP);
      case "error" -> new ErrorSweep();
      case "layout" -> new LayoutSweep();
      case "stall" -> new StallSweep(Trial::of);
      default -> null;
    };
  }
}
