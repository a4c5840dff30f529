package io.noticedb.torture;

import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.workload.Load;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Waits while it keeps the servers running, and throws a {@link StoreFailure} as soon as anything
 * is wrong. One thread may call.
 */
record Watchdog(StoreUnderTest target, List<Load> loads, Consumer<String> journal) {
  private static final Duration TIMEOUT = Duration.ofMinutes(3);
  private static final long POLL_MILLIS = 20;

  /** Adds an event to the drill's journal. */
  void note(String event) {
    journal.accept(event);
  }

  /** Waits for a goal. {@code failure} says what it means if that is never met. */
  void await(String failure, BooleanSupplier goal) throws IOException, InterruptedException {
    if (!awaitAtMost(TIMEOUT, goal)) {
      throw new StoreFailure("%s in %s minutes".formatted(failure, TIMEOUT.toMinutes()));
    }
  }

  /** As {@link #await}, for a goal that the store must meet within a {@link FairDeadline}. */
  void awaitWithin(Duration promised, String failure, BooleanSupplier goal)
      throws IOException, InterruptedException {
    FairDeadline deadline = FairDeadline.after(promised);
    await(
        failure,
        () -> {
          boolean tooLate = deadline.hasPassed();
          boolean met = goal.getAsBoolean();
          if (tooLate && !met) {
            throw new StoreFailure("%s in %s s".formatted(failure, promised.toSeconds()));
          }
          return met;
        });
  }

  /** As {@link #await}, for something to be there. */
  <T> T find(String failure, Supplier<Optional<T>> search)
      throws IOException, InterruptedException {
    List<T> found = new ArrayList<>();
    await(failure, () -> search.get().map(found::add).isPresent());
    return found.get(0);
  }

  void sleep(int millis) throws IOException, InterruptedException {
    awaitAtMost(Duration.ofMillis(millis), () -> false);
  }

  /** Says whether the goal was met in time. */
  boolean awaitAtMost(Duration wait, BooleanSupplier goal)
      throws IOException, InterruptedException {
    BooleanSupplier tooLate = after(wait);
    while (true) {
      target.supervise();
      boolean met = goal.getAsBoolean(); // First, since a workload can meet it by failing.
      if (loads.stream().anyMatch(load -> !load.anomalies().isEmpty())) {
        throw new StoreFailure("a workload found an anomaly");
      }
      if (met || tooLate.getAsBoolean()) {
        return met;
      }
      Thread.sleep(POLL_MILLIS);
    }
  }

  static BooleanSupplier after(Duration wait) {
    long began = System.nanoTime();
    return () -> System.nanoTime() - began >= wait.toNanos();
  }
}
