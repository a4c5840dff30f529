package io.noticedb.torture;

import io.noticedb.torture.cluster.Cluster;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.history.Outcome;
import io.noticedb.torture.workload.Workload;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * The course of a drill: faults, each followed by a recovery, and then the last checks. It ends
 * early, with a {@link StoreFailure}, as soon as anything is wrong. One thread may call.
 */
final class Schedule {
  private static final Duration PATIENCE = Duration.ofMinutes(3);
  private static final long POLL_MILLIS = 20;
  private static final int COMMITS_BETWEEN_FAULTS = 20;
  private static final int LONGEST_CALM_MILLIS = 3000;

  private final Plan plan;
  private final Cluster cluster;
  private final List<Workload> workloads;
  private final Consumer<String> journal;
  private final Random random;
  private final Map<Fault, Integer> injected = new EnumMap<>(Fault.class);
  private final List<Fault> deck = new ArrayList<>();

  Schedule(Plan plan, Cluster cluster, List<Workload> workloads, Consumer<String> journal) {
    this.plan = plan;
    this.cluster = cluster;
    this.workloads = workloads;
    this.journal = journal;
    random = new Random(plan.seed());
    plan.faults().stream()
        .filter(fault -> fault != Fault.FAIL_AT)
        .forEach(fault -> injected.put(fault, 0));
  }

  /** How often each fault was injected, other than by fail points. */
  Map<Fault, Integer> injected() {
    return injected;
  }

  void run() throws IOException, InterruptedException {
    await("nothing committed", () -> commits() > 0);
    BooleanSupplier timeIsUp = after(plan.duration());
    do {
      injectNext();
      cluster.rotateFailPoints();
      long recovered = commits() + COMMITS_BETWEEN_FAULTS;
      await(
          "commits did not resume",
          () -> timeIsUp.getAsBoolean() || (cluster.isUp() && commits() >= recovered));
      BooleanSupplier calmIsOver = after(Duration.ofMillis(random.nextInt(LONGEST_CALM_MILLIS)));
      await("the calm did not end", () -> timeIsUp.getAsBoolean() || calmIsOver.getAsBoolean());
    } while (!timeIsUp.getAsBoolean());

    if (injected.containsKey(Fault.KILL_BOTH)) {
      inject(Fault.KILL_BOTH); // So that the last reads come from what is on disk.
    }
    cluster.disarm();
    await("the servers did not come back", cluster::isUp);
    journal.accept("check the last rounds");
    workloads.forEach(Workload::finish);
    await("the last reads did not end", () -> workloads.stream().allMatch(Workload::hasEnded));
    journal.accept("stop the servers and verify their files");
    cluster.stopAndVerify();
  }

  /** Deals the faults like cards, so that none comes again before all have come. */
  private void injectNext() throws IOException, InterruptedException {
    if (deck.isEmpty()) {
      deck.addAll(injected.keySet());
      Collections.shuffle(deck, random);
    }
    if (deck.isEmpty()) {
      journal.accept(commits() + " commits");
    } else {
      inject(deck.remove(deck.size() - 1));
    }
  }

  private void inject(Fault fault) throws IOException, InterruptedException {
    journal.accept("%s after %s commits".formatted(fault, commits()));
    injected.merge(fault, 1, Integer::sum);
    fault.inject(cluster, random);
  }

  /** Keeps the servers running until the goal is met. */
  private void await(String failure, BooleanSupplier goal)
      throws IOException, InterruptedException {
    BooleanSupplier tooLate = after(PATIENCE);
    while (true) {
      cluster.tend();
      boolean met = goal.getAsBoolean(); // First, since a workload can meet it by failing.
      if (workloads.stream().anyMatch(workload -> !workload.anomalies().isEmpty())) {
        throw new StoreFailure("a workload found an anomaly");
      }
      if (met) {
        return;
      }
      if (tooLate.getAsBoolean()) {
        throw new StoreFailure("%s in %s minutes".formatted(failure, PATIENCE.toMinutes()));
      }
      Thread.sleep(POLL_MILLIS);
    }
  }

  private long commits() {
    return workloads.stream().mapToLong(workload -> workload.count(Outcome.COMMITTED)).sum();
  }

  private static BooleanSupplier after(Duration wait) {
    long began = System.nanoTime();
    return () -> System.nanoTime() - began >= wait.toNanos();
  }
}
