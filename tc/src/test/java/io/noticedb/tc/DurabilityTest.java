package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static io.noticedb.tc.Rig.keysOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.ClosedException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class DurabilityTest extends RigTest {
  private static final TcOptions INTERVAL = Rig.OPTIONS.withSync(Sync.INTERVAL);

  @Test
  void powerCutsAmidConcurrentCommitsLoseNoAcknowledgedOneAndSplitNone() {
    int writers = 4;
    AtomicLong[] acknowledged =
        Stream.generate(AtomicLong::new).limit(writers).toArray(AtomicLong[]::new);
    rig.open(Rig.OPTIONS);
    for (int cut = 1; cut <= 10; cut++) {
      TransactionComponent tc = rig.tc;
      List<Thread> threads = new ArrayList<>();
      for (int i = 0; i < writers; i++) {
        String name = "writer" + i;
        AtomicLong count = acknowledged[i];
        threads.add(new Thread(() -> countUntilClosed(tc, name, count)));
      }
      long goal = tc.status().lastVersion() + 300;
      threads.forEach(Thread::start);
      eventually(() -> tc.status().lastVersion() > goal);
      rig.dc.checkpoint();
      long[] beforeCut = Arrays.stream(acknowledged).mapToLong(AtomicLong::get).toArray();
      rig.cutPower();
      eventually(() -> threads.stream().noneMatch(Thread::isAlive));
      rig.open(Rig.OPTIONS);
      for (int i = 0; i < writers; i++) {
        String stored = rig.get("writer" + i + "/a");
        assertThat(rig.get("writer" + i + "/b")).isEqualTo(stored);
        acknowledged[i].set(stored == null ? 0 : Long.parseLong(stored));
        assertThat(acknowledged[i]).hasValueGreaterThanOrEqualTo(beforeCut[i]);
      }
    }
  }

  @Test
  void aCommitIsNeitherShownNorAcknowledgedBeforeItsSync() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    Gate sync = new Gate();
    rig.beforeSync = sync;
    CompletableFuture<Long> commit = rig.setAsync("k", "v", Rig.PATIENT);
    CompletableFuture<String> seenAtAcknowledgement = commit.thenApply(version -> rig.get("k"));
    sync.awaitArrival();

    assertThat(commit).isNotDone();
    assertThat(rig.get("k")).isNull();
    assertThat(keysOf(tc.scan(Scan.all()))).isEmpty();
    sync.open();
    assertThat(seenAtAcknowledgement.join()).isEqualTo("v");
  }

  @Test
  void commitsThatArriveDuringASyncShareTheNext() {
    rig.open(Rig.OPTIONS);
    Gate sync = new Gate();
    rig.beforeSync = sync;
    List<CompletableFuture<Long>> commits = new ArrayList<>();
    for (int i = 0; i < 21; i++) {
      commits.add(rig.setAsync("k" + i, "v", Rig.PATIENT));
      sync.awaitArrival();
    }
    sync.open();

    assertThat(commits.stream().map(CompletableFuture::join).toList()).isSorted().endsWith(21L);
    assertThat(rig.metrics.timer("tc.log.syncs").getCount()).isEqualTo(2);
  }

  @Test
  void aFailedSyncStopsCommitsAndLeavesReads() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    rig.set("k", "old");
    rig.beforeSync =
        () -> {
          rig.beforeSync = () -> {};
          throw new UncheckedIOException(new IOException("the disk is gone"));
        };

    assertFails(Reason.COMMIT_UNKNOWN, () -> rig.set("k", "new"));
    assertFails(Reason.STORAGE_FAILED, () -> rig.set("other", "v"));
    assertThat(tc.fatalFailure().join()).hasMessageContaining("the disk is gone");
    eventually(() -> tc.status().shippedVersion() == 1);
    assertThat(rig.get("k")).isEqualTo("old");
    assertThat(tc.status().durableVersion()).isEqualTo(1);
  }

  @Test
  void withoutSyncACommitSurvivesAKillAndIsNotShipped() {
    rig.open(INTERVAL);
    Gate sync = new Gate();
    rig.beforeSync = sync;
    rig.set("k", "v");
    sync.awaitArrival();
    MemoryDirectory killed = rig.directory.afterKill();
    assertThat(rig.get("k")).isEqualTo("v");
    assertThat(rig.tc.status().durableVersion()).isZero();
    assertThat(rig.dc.batches).isEmpty();
    sync.open();

    rig.kill();
    rig.directory = killed;
    rig.open(INTERVAL);
    assertThat(rig.get("k")).isEqualTo("v");
  }

  @Test
  void withoutSyncTheDcNeverGetsAheadOfTheDurableLog() {
    TransactionComponent tc = rig.open(INTERVAL.withMemoryBytes(16 << 10));
    List<Long> durableAtApply = new CopyOnWriteArrayList<>();
    rig.dc.beforeApply = () -> durableAtApply.add(tc.status().durableVersion());
    for (int i = 0; i < 500; i++) {
      rig.set("k" + i, "v");
    }
    rig.awaitShipped();

    Iterator<Long> durable = durableAtApply.iterator();
    assertThat(rig.dc.batches)
        .isNotEmpty()
        .allSatisfy(
            batch -> assertThat(batch.throughVersion()).isLessThanOrEqualTo(durable.next()));
  }

  @Test
  void theVersionOfACommitLostToAPowerCutIsNotUsedAgain() {
    rig.open(INTERVAL);
    Gate sync = new Gate();
    rig.beforeSync = sync;
    long lost = rig.set("lost", "v");
    MemoryDirectory cut = rig.directory.afterPowerCut();
    sync.open();
    rig.kill();
    rig.directory = cut;

    rig.open(Rig.OPTIONS).close();
    rig.open(Rig.OPTIONS);
    assertThat(rig.get("lost")).isNull();
    assertThat(rig.set("next", "v")).isGreaterThan(lost);
    rig.cutPower();
    rig.open(Rig.OPTIONS);
    assertThat(rig.get("next")).isEqualTo("v");
  }

  @ParameterizedTest
  @EnumSource(Sync.class)
  void aCleanCloseCheckpointsTheDc(Sync sync) {
    rig.open(Rig.OPTIONS.withSync(sync));
    long last = rig.set("k", "v");
    rig.tc.close();

    assertThat(rig.dc.progress().checkpointVersion()).isEqualTo(last);
    rig.open(Rig.OPTIONS.withSync(sync));
    assertThat(rig.set("k", "w")).isGreaterThan(last);
    assertThat(rig.count("tc.ship.redone-commits")).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "commit.before-log,",
    "commit.before-acknowledge,v",
    "ship.before-apply,v",
    "ship.after-apply,v"
  })
  void aDrillForcesTheLogBeforeItHalts(String point, String survivor) {
    CompletableFuture<MemoryDirectory> halted = new CompletableFuture<>();
    rig.failPoints =
        FailPoints.haltAt(point, 1, () -> halted.complete(rig.directory.afterPowerCut()));
    rig.open(INTERVAL);
    rig.set("k", "v");
    MemoryDirectory left = halted.join();
    rig.kill();
    rig.directory = left;

    rig.open(INTERVAL);
    assertThat(TransactionComponent.FAIL_POINTS).contains(point);
    assertThat(rig.get("k")).isEqualTo(survivor);
  }

  private static void countUntilClosed(Store store, String name, AtomicLong acknowledged) {
    try {
      while (true) {
        byte[] next = bytes(Long.toString(acknowledged.get() + 1));
        store.run(
            tx -> {
              tx.put(bytes(name + "/a"), next);
              tx.put(bytes(name + "/b"), next);
            });
        acknowledged.incrementAndGet();
      }
    } catch (ClosedException powerCut) {
      // The run is over.
    }
  }
}
