package io.noticedb.torture.workload;

import io.noticedb.api.Changes;
import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Anomaly.Kind;
import io.noticedb.torture.history.Outcome;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Commits of every kind of mutation, followed by a watch. The {@link WatchMirror} checks each
 * delivery, and must end up equal to the store once every key with a time to live has gone from it.
 */
final class FeedRound extends LedgerRound {
  private static final int CELLS = 16;
  private static final int MOST_MUTATIONS = 4;
  private static final int LONGEST_LIFE_MILLIS = 1500;
  private static final int POLLS_PER_WATCH = 30;
  private static final int MOST_DELIVERIES_PER_CALL = 100;
  private static final Duration POLL = Duration.ofMillis(10);

  private final KeyPrefix cells;
  private final KeyPrefix stamps;
  private final KeyPrefix leaseKeys;

  private final Map<Integer, List<Mutation>> sent = new ConcurrentHashMap<>();
  private final Map<Integer, Long> versions = new ConcurrentHashMap<>();
  private final Leases leases;
  private final WatchMirror mirror;
  private final KeyRange range;
  private @Nullable Watch watch;

  FeedRound(KeyPrefix keys) {
    cells = keys.child("cell");
    stamps = keys.child("stamp");
    leaseKeys = keys.child("lease");
    leases = new Leases(leaseKeys, System::currentTimeMillis);
    mirror = new WatchMirror(stamps, number -> sent.getOrDefault(number, List.of()));
    range = keys.range();
  }

  @Override
  public void prepare(Transaction transaction) {
    mirror.startFrom(List.of(), transaction.readVersion());
  }

  @Override
  public void attempt(Transactor transactor, Random random) {
    switch (random.nextInt(6)) {
      case 0 ->
          transactor.readDirectly(
              store -> leases.check(() -> store.scan(Scan.of(leaseKeys.range())).toList()));
      case 1 -> {
        follow(transactor);
        if (random.nextInt(POLLS_PER_WATCH) == 0) {
          close();
        }
      }
      default -> runNumbered(number -> commit(transactor, number, random));
    }
  }

  private Outcome commit(Transactor transactor, int number, Random random) {
    byte[] value = Numbers.encode(List.of(number));
    Duration life = Duration.ofMillis(1 + random.nextInt(LONGEST_LIFE_MILLIS));
    Commit commit =
        Commit.of(new Mutation.Put(leaseKeys.child(number).key(), value, life))
            .put(stamps.child(number).key(), value);
    for (int left = random.nextInt(MOST_MUTATIONS); left >= 0; left--) {
      commit.write(anyMutation(value, random));
    }
    sent.put(number, commit.mutations());
    long sentMillis = System.currentTimeMillis();
    Answer answer = transactor.commit(commit);
    if (answer.outcome() == Outcome.COMMITTED) {
      versions.put(number, answer.version());
      leases.acknowledged(number, sentMillis, life.toMillis());
    }
    return answer.outcome();
  }

  private Mutation anyMutation(byte[] value, Random random) {
    int cell = random.nextInt(CELLS);
    byte[] key = cells.child(cell).key();
    return switch (random.nextInt(6)) {
      case 0 -> new Mutation.Delete(key);
      case 1 -> new Mutation.DeleteRange(KeyRange.of(key, cells.child(cell + CELLS / 4).key()));
      case 2, 3 -> new Mutation.Add(key, random.nextInt(-100, 100));
      default -> new Mutation.Put(key, value);
    };
  }

  @Override
  public void settle(Transactor transactor, long version) throws InterruptedException {
    RetryDeadline deadline = new RetryDeadline();
    while (mirror.version() < version || mirror.awaitsExpiry()) {
      deadline.check("a watch did not catch up, or was not told of an expiry,");
      follow(transactor);
    }
  }

  @Override
  public List<Anomaly> check(List<Entry> stored) {
    Map<Integer, Long> stamped = new HashMap<>();
    stored.stream()
        .filter(entry -> stamps.range().contains(entry.key()))
        .forEach(entry -> stamped.put(stamps.numberOf(entry), entry.version()));
    List<Anomaly> anomalies = reconcile(stamped.keySet());
    stamped.forEach(
        (number, version) -> {
          long acknowledged = versions.getOrDefault(number, version);
          if (acknowledged != version) {
            anomalies.add(
                Kind.DUPLICATE.of(
                    "T%s was acknowledged at version %s, and applied at %s",
                    number, acknowledged, version));
          }
        });
    anomalies.addAll(mirror.compareWith(stored));
    return anomalies;
  }

  /**
   * Feeds the mirror what has arrived. The client resumes a watch by itself, and this opens another
   * if the client gives up, or after {@link #close}.
   */
  private synchronized void follow(Transactor transactor) {
    try {
      if (Transactor.tolerate(() -> drain(transactor)) != Outcome.COMMITTED) {
        close();
      }
    } catch (OutOfRangeException e) {
      // A new leader has no history from before the last snapshot that it installed.
      if (!transactor.inGroup || e.reason() != Reason.HISTORY_GONE) {
        throw e;
      }
      close();
      transactor.read(
          now -> mirror.startFrom(now.scan(Scan.of(range)).toList(), now.readVersion()));
    }
  }

  private void drain(Transactor transactor) {
    if (watch == null) {
      watch = transactor.watch(range, mirror.version());
    }
    for (int left = MOST_DELIVERIES_PER_CALL; left > 0; left--) {
      Changes delivery = watch.poll(POLL);
      if (delivery == null) {
        return;
      }
      mirror.apply(delivery);
    }
  }

  @Override
  public synchronized void close() {
    if (watch != null) {
      watch.close();
      watch = null;
    }
  }
}
