package io.noticedb.tc;

import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.AbortedException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Reads;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.tc.base.CommitNames;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Queue;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Runs random transactions from several threads while the DC crashes, then replays them one by one
 * in version order on a sorted map. Each read must give what it gave in the concurrent run.
 */
class SerializabilityTest extends RigTest {
  private static final int THREADS = 4;
  private static final int TRANSACTIONS = 1500;
  private static final int KEYS = 40;

  private final Queue<Run> history = new ConcurrentLinkedQueue<>();
  private final AtomicLong newestAcknowledged = new AtomicLong();

  /** An operation that repeats itself on the model and checks its result. */
  private interface Step extends Consumer<NavigableMap<byte[], String>> {}

  private record Run(long version, boolean wrote, List<Step> steps) {}

  @ParameterizedTest(name = "seed {0}, sync {1}, cache {2}")
  @CsvSource({"1, ALWAYS, false", "2, ALWAYS, true", "3, INTERVAL, false", "4, INTERVAL, true"})
  void concurrentTransactionsEqualTheirSerialReplay(long seed, Sync sync, boolean cache)
      throws Exception {
    rig.dc.scanBatchEntries = 3;
    rig.open(Rig.OPTIONS.withSync(sync).withReadCache(cache).withMemoryBytes(24 << 10));
    ExecutorService pool = Executors.newFixedThreadPool(THREADS);
    try {
      List<Callable<Void>> clients = new ArrayList<>();
      for (int i = 0; i < THREADS; i++) {
        Random random = new Random(seed * THREADS + i);
        clients.add(Executors.callable(() -> runClient(random), null));
      }
      for (Future<Void> client : pool.invokeAll(clients)) {
        client.get();
      }
    } finally {
      pool.shutdown();
    }

    NavigableMap<byte[], String> model = new TreeMap<>(Keys.ORDER);
    history.stream()
        .sorted(Comparator.comparingLong(Run::version).thenComparing(run -> !run.wrote()))
        .forEach(run -> run.steps().forEach(step -> step.accept(model)));
    rig.tc.close();
    scan(rig.open(Rig.OPTIONS), Scan.all()).accept(model);
    assertThat(history).hasSizeGreaterThan(TRANSACTIONS);
    assertThat(rig.count("tc.ship.redone-commits")).isPositive();
  }

  private void runClient(Random random) {
    for (int i = 1; i <= TRANSACTIONS; i++) {
      if (i % 500 == 250) {
        rig.dc.checkpoint();
      } else if (i % 500 == 0) {
        rig.dc.crash();
      }
      long acknowledged = newestAcknowledged.get();
      try (LocalTransaction tx = rig.tc.begin()) {
        assertThat(tx.readVersion()).isGreaterThanOrEqualTo(acknowledged);
        List<Step> steps = new ArrayList<>();
        for (int count = 1 + random.nextInt(5); count > 0; count--) {
          steps.add(randomStep(tx, random));
        }
        long version =
            random.nextBoolean()
                ? tx.commit()
                : await(tx.commitAsync(CommitNames.NONE, Rig.PATIENT));
        newestAcknowledged.accumulateAndGet(version, Math::max);
        history.add(new Run(version, version != tx.readVersion(), steps));
      } catch (AbortedException e) {
        assertThat(e.reason()).isIn(Reason.CONFLICT, Reason.SNAPSHOT_TOO_OLD);
      }
    }
  }

  private static Step randomStep(Transaction tx, Random random) {
    byte[] key = randomKey(random);
    switch (random.nextInt(6)) {
      case 0 -> {
        String value = Long.toHexString(random.nextLong());
        tx.put(key, bytes(value));
        return model -> model.put(key, value);
      }
      case 1 -> {
        tx.delete(key);
        return model -> model.remove(key);
      }
      case 2, 3 -> {
        String seen = text(tx.get(key));
        return model -> assertThat(seen).as(text(key)).isEqualTo(model.get(key));
      }
      default -> {
        Scan scan = Scan.of(KeyRange.of(key, random.nextBoolean() ? null : randomKey(random)));
        scan = random.nextBoolean() ? scan.reverse() : scan;
        return scan(tx, random.nextBoolean() ? scan.limit(1 + random.nextInt(4)) : scan);
      }
    }
  }

  private static Step scan(Reads reads, Scan scan) {
    List<String> seen =
        reads.scan(scan).toList().stream()
            .map(entry -> text(entry.key()) + "=" + text(entry.value()))
            .toList();
    return model ->
        assertThat(seen)
            .as(scan.range().toString())
            .isEqualTo(
                (scan.isReverse() ? model.descendingMap() : model)
                    .entrySet().stream()
                        .filter(entry -> scan.range().contains(entry.getKey()))
                        .limit(scan.maxEntries())
                        .map(entry -> text(entry.getKey()) + "=" + entry.getValue())
                        .toList());
  }

  private static byte[] randomKey(Random random) {
    return bytes("k" + random.nextInt(KEYS));
  }

  private static long await(CompletableFuture<Long> commit) {
    if (commit.handle((version, failure) -> failure).join() instanceof AbortedException aborted) {
      throw aborted;
    }
    return commit.join();
  }
}
