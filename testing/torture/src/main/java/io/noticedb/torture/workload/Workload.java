package io.noticedb.torture.workload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.noticedb.api.Entry;
import io.noticedb.api.Store;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Anomaly.Kind;
import io.noticedb.torture.history.Outcome;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * Runs rounds of one recipe in the background, judging each, until it is told to finish or finds an
 * anomaly. Any thread may call.
 */
public final class Workload implements Load {
  /** Bounds a round's history while the store refuses most attempts. */
  private static final int MOST_ATTEMPTS_PER_COMMIT = 10;

  private static final int MOST_ANOMALIES = 10;
  private static final long CLOSE_SECONDS = 10;

  private final Recipe recipe;
  private final KeyPrefix keys;
  private final Transactor transactor;
  private final Random seeds;
  private final Path evidence;
  private final ExecutorService threads;
  private final CompletableFuture<List<Anomaly>> result = new CompletableFuture<>();
  private volatile boolean finishing;

  private Workload(Recipe recipe, Store store, long seed, Path evidence) {
    this.recipe = recipe;
    this.evidence = evidence;
    keys = recipe.keys();
    transactor = new Transactor(store, ("gate/" + recipe).getBytes(UTF_8));
    seeds = new Random(seed);
    threads = Executors.newFixedThreadPool(1 + recipe.callers);
  }

  /** Starts on an empty store. The history of a round that fails goes in {@code evidence}. */
  public static Workload start(Recipe recipe, Store store, long seed, Path evidence) {
    Workload workload = new Workload(recipe, store, seed, evidence);
    workload.threads.execute(workload::run);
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

  /** Has it cut the round short, judge that, and read the earlier rounds once more. */
  @Override
  public void finish() {
    finishing = true;
  }

  @Override
  public boolean hasEnded() {
    return result.isDone();
  }

  @Override
  public List<Anomaly> anomalies() {
    return result.getNow(List.of());
  }

  private void run() {
    try {
      result.complete(runRounds());
    } catch (InterruptedException closed) {
      Thread.currentThread().interrupt();
    } catch (IOException | RuntimeException | Error e) {
      result.complete(List.of(asAnomaly(e)));
    }
  }

  private List<Anomaly> runRounds() throws InterruptedException, IOException {
    Archive archive = new Archive(transactor, keys, recipe.roundsKept);
    for (int number = 0; !finishing; number++) {
      KeyPrefix roundKeys = recipe.keysOf(number);
      try (Round round = recipe.newRound.apply(roundKeys)) {
        List<Entry> stored = new ArrayList<>();
        List<Anomaly> anomalies = playAndJudge(round, roundKeys, stored);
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
  private List<Anomaly> playAndJudge(Round round, KeyPrefix roundKeys, List<Entry> stored)
      throws InterruptedException {
    try {
      transactor.shutOutStragglers(round::prepare);
      List<Anomaly> anomalies = play(round);
      if (!anomalies.isEmpty()) {
        return anomalies;
      }
      round.settle(transactor, transactor.shutOutStragglers(transaction -> {}));
      stored.addAll(transactor.readSettled(roundKeys.range()));
      return round.judge(stored);
    } catch (Violation violation) {
      return List.of(violation.anomaly);
    }
  }

  /** Runs the callers until the round is full, and returns whatever stopped any of them. */
  private List<Anomaly> play(Round round) throws InterruptedException {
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
              Thread.sleep(recipe.restMillis);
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

  static Anomaly asAnomaly(Throwable failure) {
    if (failure instanceof Violation violation) {
      return violation.anomaly;
    }
    StringWriter trace = new StringWriter(); // It may never happen again, so keep all there is.
    failure.printStackTrace(new PrintWriter(trace));
    return Kind.UNEXPECTED_ERROR.of("%s", trace.toString().replace("\t", "  "));
  }

  /** Stops at once, without judging the round under way. */
  @Override
  public void close() {
    stop(threads);
  }

  static void stop(ExecutorService threads) {
    threads.shutdownNow();
    try {
      threads.awaitTermination(CLOSE_SECONDS, SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
