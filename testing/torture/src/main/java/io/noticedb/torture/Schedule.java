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
 * The course of a drill: faults, each followed by a recovery, and then the last checks. It ends
 * early, with a {@link StoreFailure}, as soon as anything is wrong. One thread may call.
 */
final class Schedule {
  private static final int COMMITS_BETWEEN_FAULTS = 20;
  private static final int LONGEST_CALM_MILLIS = 3000;

  private final Plan plan;
  private final StoreUnderTest subject;
  private final List<Load> workloads;
  private final List<Load> loads;
  private final Watchdog vigil;
  private final Consumer<String> journal;
  private final Random random;
  private final Map<Fault, Integer> injected = new EnumMap<>(Fault.class);
  private final List<Fault> deck = new ArrayList<>();

  Schedule(Plan plan, StoreUnderTest subject, List<Load> workloads, Consumer<String> journal) {
    this.plan = plan;
    this.subject = subject;
    this.workloads = workloads;
    this.journal = journal;
    loads = Stream.concat(workloads.stream(), subject.ownLoads().stream()).toList();
    vigil = new Watchdog(subject, loads);
    random = new Random(plan.seed());
    subject.cards().forEach(fault -> injected.put(fault, 0));
  }

  /** The workloads, and the subject's own loads. */
  List<Load> loads() {
    return loads;
  }

  /** How often each fault was injected, other than by fail points that are always armed. */
  Map<Fault, Integer> injected() {
    return injected;
  }

  void run() throws IOException, InterruptedException {
    vigil.await("nothing committed", () -> commits() > 0);
    BooleanSupplier timeIsUp = Watchdog.after(plan.duration());
    // A group's faults are many and slow, so a short drill would leave most of them out.
    BooleanSupplier isOver =
        () -> timeIsUp.getAsBoolean() && (plan.replicas() == 1 || !injected.containsValue(0));
    do {
      injectNext();
      subject.rotateFailPoints();
      long recovered = commits() + COMMITS_BETWEEN_FAULTS;
      vigil.await(
          "commits did not resume",
          () -> isOver.getAsBoolean() || (subject.isUp() && commits() >= recovered));
      vigil.awaitAtMost(Duration.ofMillis(random.nextInt(LONGEST_CALM_MILLIS)), timeIsUp);
    } while (!isOver.getAsBoolean());

    for (Fault killsAll : List.of(Fault.KILL_BOTH, Fault.KILL_ALL)) {
      if (injected.containsKey(killsAll)) {
        inject(killsAll); // So that the last reads come from what is on disk.
      }
    }
    subject.disarm();
    vigil.await("the servers did not come back", subject::isUp);
    journal.accept("check the last rounds");
    loads.forEach(Load::finish);
    vigil.await("the last reads did not end", () -> loads.stream().allMatch(Load::hasEnded));
    subject.conclude(vigil);
  }

  /** Deals the faults like cards, so that no card comes again before all have come. */
  private void injectNext() throws IOException, InterruptedException {
    if (deck.isEmpty()) {
      deck.addAll(subject.cards());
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
    subject.inject(fault, random, vigil);
  }

  private long commits() {
    return workloads.stream().mapToLong(workload -> workload.count(Outcome.COMMITTED)).sum();
  }
}
