package io.noticedb.simulation.sweep;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongPredicate;
import java.util.stream.Stream;

/**
 * Runs a {@link LayoutTrial} anew for each of its events and each party, and crashes that party
 * then.
 */
final class LayoutSweep extends Sweep {
  private static final String ALL = "all";

  LayoutSweep() {
    super("layout");
  }

  @Override
  void run(long seed, LongPredicate steps) {
    long events = run(seed, NO_STEP, "none");
    for (long step = 1; step <= events; step++) {
      if (steps.test(step)) {
        for (String party : List.of(SimulatedCluster.TC, ALL)) {
          run(seed, step, party);
        }
        for (String dc : SimulatedCluster.DCS) {
          run(seed, step, dc);
        }
      }
    }
  }

  /** Returns the number of events. */
  private long run(long seed, long step, String party) {
    AtomicLong events = new AtomicLong();
    AtomicReference<LayoutTrial> trial = new AtomicReference<>();
    Runnable onEvent =
        () -> {
          if (events.incrementAndGet() == step) {
            tally.add("crashes", 1);
            Stream.concat(Stream.of(SimulatedCluster.TC), SimulatedCluster.DCS.stream())
                .filter(each -> party.equals(ALL) || party.equals(each))
                .forEach(requireNonNull(trial.get())::crash);
          }
        };
    trial.set(new LayoutTrial(seed, tally, onEvent));
    check(seed, step, "crash of " + party, requireNonNull(trial.get())::run);
    tally.add("events", step == NO_STEP ? events.get() : 0);
    return events.get();
  }
}
