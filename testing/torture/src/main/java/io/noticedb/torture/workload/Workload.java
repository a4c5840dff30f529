package io.noticedb.torture.workload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.noticedb.api.Entry;
import io.noticedb.api.Store;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * Runs rounds of one recipe in the background, checking each, until it is told to finish or finds
 * an anomaly. To finish, it cuts the round short, checks it, and rereads the earlier rounds. Any
 * thread may call.
 */
public final class Workload extends BackgroundLoad {
  /** Bounds a round's history while the store refuses most attempts. */
  private static final int MOST_ATTEMPTS_PER_COMMIT = 10;

  private static final int MOST_ANOMALIES = 10;

  private final Recipe recipe;
  private final Transactor transactor;
  private final Random seeds;
  private final Path evidence;

  private Workload(Recipe recipe, Store store, boolean inGroup, long seed, Path evidence) {
    this.recipe = recipe;
    this.evidence = evidence;
    transactor = new Transactor(store, inGroup, ("gate/" + recipe).getBytes(UTF_8));
    seeds = new Random(seed);
  }

  /** Starts on an empty store. The history of a round that fails goes in {@code evidence}. */
  public static Workload start(
      Recipe recipe, Store store, boolean inGroup, long seed, Path evidence) {
    Workload workload = new Workload(recipe, store, inGroup, seed, evidence);
    workload.spawn(() -> workload.result.complete(workload.runRounds()));
    return workload;
  }

  @Override
  public String name() {
    return recipe.toString();
  }

  @Override
  public long count(Outcome outcome) {
    return transactor.count(outcome);
  }

  @Override
  public boolean hasEnded() {
    return result.isDone();
  }

  private List<Anomaly> runRounds() throws InterruptedException, IOException {
    Archive archive = new Archive(transactor, recipe.keys(), recipe.roundsKept);
    for (int number = 0; !finishing; number++) {
      KeyPrefix roundKeys = recipe.keysOf(number);
      try (Round round = recipe.newRound.apply(roundKeys)) {
        List<Entry> stored = new ArrayList<>();
        List<Anomaly> anomalies = runAndCheck(round, roundKeys, stored);
        if (!anomalies.isEmpty()) {
          Files.write(
              evidence.resolve(recipe + "-round-" + number + ".history"),
              Stream.concat(round.history(), stored.stream().map(entry -> "stored " + entry))
                  .toList());
          return anomalies.stream().limit(MOST_ANOMALIES).toList();
        }
        archive.add(roundKeys, stored);
      }
    }
    archive.checkAll();
    return List.of();
  }

  /** Adds the round's records to {@code stored}, if it gets as far as reading them. */
  private List<Anomaly> runAndCheck(Round round, KeyPrefix roundKeys, List<Entry> stored)
      throws InterruptedException {
    try {
      transactor.commitAndFence(round::prepare);
      List<Anomaly> anomalies = runCallers(round);
      if (!anomalies.isEmpty()) {
        return anomalies;
      }
      round.settle(transactor, transactor.commitAndFence(transaction -> {}));
      stored.addAll(transactor.readSettled(roundKeys.range()));
      return round.check(stored);
    } catch (Violation violation) {
      return List.of(violation.anomaly);
    }
  }

  /** Runs the callers until the round is full, and returns whatever stopped any of them. */
  private List<Anomaly> runCallers(Round round) throws InterruptedException {
    long enoughCommits = count(Outcome.COMMITTED) + recipe.commits;
    AtomicInteger attemptsLeft = new AtomicInteger(MOST_ATTEMPTS_PER_COMMIT * recipe.commits);
    List<Callable<Void>> callers = new ArrayList<>();
    for (long seed : seeds.longs(recipe.callers).toArray()) {
      callers.add(
          () -> {
            Random random = new Random(seed);
            while (!finishing
                && count(Outcome.COMMITTED) < enoughCommits
                && attemptsLeft.getAndDecrement() > 0) {
              Thread.sleep(recipe.pauseMillis);
              try {
                round.attempt(transactor, random);
              } catch (RuntimeException e) {
                attemptsLeft.set(0); // So that no further fault comes on top of the evidence.
                throw e;
              }
            }
            return null;
          });
    }
    List<Anomaly> anomalies = new ArrayList<>();
    for (Future<Void> caller : threads.invokeAll(callers)) {
      try {
        caller.get();
      } catch (ExecutionException e) {
        anomalies.add(asAnomaly(requireNonNull(e.getCause())));
      }
    }
    return anomalies;
  }
}
