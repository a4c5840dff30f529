package io.noticedb.torture;

import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.history.Outcome;
import io.noticedb.torture.workload.Load;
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
import java.util.stream.Stream;

/**
 * Runs the steps of a drill: faults, each followed by a recovery, and then the last checks. It ends
 * early, with a {@link StoreFailure}, as soon as anything is wrong. One thread may call.
 */
final class Schedule {
  private static final int COMMITS_BETWEEN_FAULTS = 20;
  private static final int LONGEST_GAP_MILLIS = 3000;

  private final Plan plan;
  private final StoreUnderTest target;
  private final List<Load> workloads;
  private final Watchdog watchdog;

  private final Random random;
  private final Map<Fault, Integer> injected = new EnumMap<>(Fault.class);
  private final List<Fault> pending = new ArrayList<>();

  Schedule(Plan plan, StoreUnderTest target, List<Load> workloads, Consumer<String> journal) {
    this.plan = plan;
    this.target = target;
    this.workloads = workloads;

    List<Load> loads = Stream.concat(workloads.stream(), target.ownLoads().stream()).toList();
    watchdog = new Watchdog(target, loads, journal);
    random = new Random(plan.seed());
    target.faultsPerRound().forEach(fault -> injected.put(fault, 0));
  }

  List<Load> loads() {
    return watchdog.loads();
  }

  /** How often each fault was injected, other than by fail points that are always armed. */
  Map<Fault, Integer> injected() {
    return injected;
  }

  void run() throws IOException, InterruptedException {
    watchdog.await("nothing committed", () -> commits() > 0);
    BooleanSupplier timeIsUp = Watchdog.after(plan.duration());
    // A group's faults are many and slow, so a short drill would leave most of them out.
    BooleanSupplier isOver =
        () ->
            timeIsUp.getAsBoolean()
                && !target.hasWorkLeft()
                && (plan.replicas() == 1 || !injected.containsValue(0));
    do {
      target.catchUp(watchdog);
      injectNext();
      target.rotateFailPoints();
      long recovered = commits() + COMMITS_BETWEEN_FAULTS;
      watchdog.await(
          "commits did not resume",
          () -> isOver.getAsBoolean() || (target.isUp() && commits() >= recovered));
      watchdog.awaitAtMost(
          Duration.ofMillis(random.nextInt(LONGEST_GAP_MILLIS)),
          () -> timeIsUp.getAsBoolean() && !target.hasWorkLeft());
    } while (!isOver.getAsBoolean());

    for (Fault killsAll : List.of(Fault.KILL_BOTH, Fault.KILL_ALL)) {
      if (injected.containsKey(killsAll)) {
        inject(killsAll); // So that the last reads come from what is on disk.
      }
    }
    target.disarm();
    watchdog.await("the servers did not come back", target::isUp);
    watchdog.note("check the last rounds");
    loads().forEach(Load::finish);
    watchdog.await("the last reads did not end", () -> loads().stream().allMatch(Load::hasEnded));
    target.conclude(watchdog);
  }

  /** Shuffles each round of faults, so that every fault comes up before any repeats. */
  private void injectNext() throws IOException, InterruptedException {
    if (pending.isEmpty()) {
      pending.addAll(target.faultsPerRound());
      Collections.shuffle(pending, random);
    }
    if (pending.isEmpty()) {
      watchdog.note(commits() + " commits");
    } else {
      inject(pending.remove(pending.size() - 1));
    }
  }

  private void inject(Fault fault) throws IOException, InterruptedException {
    watchdog.note("%s after %s commits".formatted(fault, commits()));
    injected.merge(fault, 1, Integer::sum);
    target.inject(fault, random, watchdog);
  }

  private long commits() {
    return workloads.stream().mapToLong(workload -> workload.count(Outcome.COMMITTED)).sum();
  }
}
