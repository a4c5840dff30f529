package io.noticedb.tc;

import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Condition;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Scans;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs every operation against a {@link Model}, between steps, crashes and moves of the clocks. */
class ModelTest extends RigTest {
  private final List<Open> open = new ArrayList<>();
  private final Set<Reason> reasonsSeen = new HashSet<>();
  private Model model = new Model();
  private long nowMillis = rig.wallMillis.get();
  private Random random;
  private Workload workload;
  private TcOptions options;

  /** A transaction, and what it should see. */
  private final class Open {
    final LocalTransaction tx = rig.tc.begin();
    final Model snapshot = model.liveAt(nowMillis);
    final List<Mutation> mutations = new ArrayList<>();
    final List<Condition> conditions = new ArrayList<>();
    final Set<String> read = new HashSet<>();
    final Set<String> writtenByOthers = new HashSet<>();
    long firstExpiryRead = Long.MAX_VALUE;
    boolean reapedSince;

    void noteSeen(Entry entry) {
      if (entry != null && entry.expiresAtMillis() != Entry.NEVER) {
        firstExpiryRead = Math.min(firstExpiryRead, entry.expiresAtMillis());
      }
    }
  }

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2, 3, 4, 5, 6})
  void everyOperationAgreesWithTheModel(long seed) {
    random = new Random(seed);
    workload = new Workload(random);
    options =
        Rig.OPTIONS
            .withReadCache(seed % 3 != 0)
            .withMemoryBytes(1 << 20)
            .withSegmentBytes(4 << 10)
            .withMaxTransactionIdle(Duration.ofDays(1));
    rig.dc.scanBatchEntries = seed % 2 == 0 ? 3 : 100;
    rig.stepped(options);
    for (int step = 0; step < 6000; step++) {
      int choice = random.nextInt(100);
      if (choice < 25) {
        commitAlone();
      } else if (choice < 45) {
        readAlone();
      } else if (choice < 80) {
        useTransaction();
      } else {
        disturb();
      }
    }

    assertThat(reasonsSeen)
        .containsExactlyInAnyOrder(
            Reason.CONFLICT, Reason.CONDITION_FAILED, Reason.NOT_A_NUMBER, Reason.NUMBER_OVERFLOW);
    assertThat(List.of("tc.version-table.dropped", "tc.reaped-keys", "tc.ship.redone-commits"))
        .allMatch(metric -> rig.count(metric) > 0);
    open.forEach(each -> each.tx.close());
    eventually(
        () -> {
          rig.tc.step(BackgroundTask.REAP);
          rig.ship();
          return rig.tc.status().versionTableBytes() == 0
              && rig.dc.progress().earliestExpiryMillis() > nowMillis;
        });
    assertThat(rig.tc.scan(Scan.all()).toList())
        .isEqualTo(model.liveAt(nowMillis).scan(Scan.all()));
  }

  private void commitAlone() {
    List<Mutation> mutations = workload.mutations();
    List<Condition> conditions =
        random.nextInt(3) == 0 ? List.of(workload.condition(model.liveAt(nowMillis))) : List.of();
    CompletableFuture<Long> commit =
        rig.tc.forServer().commitAsync(mutations, conditions, CommitNames.NONE, Rig.PATIENT);
    if (random.nextInt(4) == 0) { // The operands go out of date, and may leave the table.
      rig.ship();
      pass(random.nextInt(5));
    }
    rig.tc.step(BackgroundTask.COMMIT);
    settle(mutations, conditions, commit);
  }

  private void settle(
      List<Mutation> mutations, List<Condition> conditions, CompletableFuture<Long> commit) {
    Model next = model.liveAt(nowMillis);
    Set<Reason> failures =
        conditions.stream().allMatch(next::holds)
            ? next.apply(mutations)
            : Set.of(Reason.CONDITION_FAILED);
    Reason failure = reasonOf(commit);
    if (!failures.isEmpty()) {
      assertThat(failure).isIn(failures);
      return;
    }
    assertThat(failure).isNull();
    next.stamp(commit.join(), nowMillis);
    model = next;
    Workload.KEYS.stream()
        .filter(key -> mutations.stream().anyMatch(mutation -> Model.touches(mutation, key)))
        .forEach(key -> open.forEach(each -> each.writtenByOthers.add(key)));
  }

  private Reason reasonOf(CompletableFuture<Long> commit) {
    assertThat(commit).isDone();
    Reason reason =
        commit.handle((version, e) -> e == null ? null : ((NoticeDbException) e).reason()).join();
    if (reason != null) {
      reasonsSeen.add(reason);
    }
    return reason;
  }

  private void readAlone() {
    Model live = model.liveAt(nowMillis);
    List<String> keys = List.of(workload.key(), workload.key());
    Scan scan = workload.scan();
    assertThat(rig.tc.getEntry(bytes(keys.get(0)))).isEqualTo(live.get(keys.get(0)));
    assertThat(rig.tc.getAll(keys.stream().map(Rig::bytes).toList()))
        .isEqualTo(keys.stream().map(live::get).toList());
    assertThat(rig.tc.scan(scan).toList()).isEqualTo(live.scan(scan));
    assertThat(throughBuffer(rig.tc.scan(scan))).isEqualTo(live.scan(scan));
    checkIfCached(rig.tc.forServer().getCached(bytes(keys.get(1))), live.get(keys.get(1)));
  }

  private static List<Entry> throughBuffer(Cursor cursor) {
    List<Entry> entries = new ArrayList<>();
    for (EntryBuffer buffer = new EntryBuffer(); cursor.next(buffer); ) {
      entries.add(buffer.toEntry());
    }
    return entries;
  }

  private static boolean checkIfCached(CachedRead found, Entry expected) {
    if (found != null) {
      assertThat(found.entry()).isEqualTo(expected);
    }
    return found != null;
  }

  private void useTransaction() {
    int index = random.nextInt(4);
    if (index >= open.size()) {
      open.add(new Open());
      return;
    }
    Open one = open.get(index);
    Model seen = one.snapshot.liveAt(0);
    boolean readable = seen.apply(one.mutations).isEmpty();
    int choice = random.nextInt(12);
    if (choice < 3) {
      List<Mutation> mutations = workload.mutations();
      mutations.forEach(one.tx::write);
      one.mutations.addAll(mutations);
    } else if (choice == 3) {
      one.conditions.add(workload.condition(seen));
      one.tx.require(one.conditions.get(one.conditions.size() - 1));
    } else if (choice < 8 && readable) {
      get(one, seen, workload.key());
    } else if (choice < 10 && readable) {
      scan(one, seen, workload.scan());
    } else {
      commit(open.remove(index));
    }
  }

  private void get(Open one, Model seen, String key) {
    if (key.hashCode() % 2 == 0 || !checkIfCached(one.tx.getCached(bytes(key)), seen.get(key))) {
      assertThat(one.tx.getEntry(bytes(key))).isEqualTo(seen.get(key));
    }
    if (one.mutations.stream()
        .allMatch(mutation -> mutation instanceof Mutation.Add || !Model.touches(mutation, key))) {
      one.read.add(key);
      one.noteSeen(seen.get(key));
    }
  }

  private void scan(Open one, Model seen, Scan scan) {
    List<Entry> entries = seen.scan(scan);
    Cursor cursor = one.tx.scan(scan);
    assertThat(scan.isReverse() ? cursor.toList() : throughBuffer(cursor)).isEqualTo(entries);
    KeyRange covered =
        entries.size() < scan.maxEntries()
            ? scan.range()
            : Scans.through(scan, entries.get(entries.size() - 1).key());
    Workload.KEYS.stream().filter(key -> covered.contains(bytes(key))).forEach(one.read::add);
    entries.forEach(one::noteSeen);
  }

  private void commit(Open one) {
    CompletableFuture<Long> commit = one.tx.commitAsync(CommitNames.NONE, Rig.PATIENT);
    rig.tc.step(BackgroundTask.COMMIT);
    boolean validated =
        !one.conditions.isEmpty()
            || one.mutations.stream()
                .anyMatch(each -> Workload.KEYS.stream().anyMatch(key -> Model.touches(each, key)));
    boolean stale =
        one.firstExpiryRead <= nowMillis || !Collections.disjoint(one.read, one.writtenByOthers);
    if (validated && stale) {
      assertThat(reasonOf(commit)).isEqualTo(Reason.CONFLICT);
    } else if (!(validated && one.reapedSince && reasonOf(commit) == Reason.CONFLICT)) {
      settle(one.mutations, one.conditions, commit);
    }
  }

  private void disturb() {
    int choice = random.nextInt(100);
    if (choice < 45) {
      rig.ship();
    } else if (choice < 75) {
      pass(random.nextInt(20));
    } else if (choice < 83) {
      long before = rig.count("tc.reaped-keys");
      rig.tc.step(BackgroundTask.REAP);
      open.forEach(each -> each.reapedSince |= rig.count("tc.reaped-keys") > before);
    } else if (choice < 88) {
      rig.tc.step(BackgroundTask.KEEP_HOUSE);
    } else if (choice < 95) {
      rig.dc.checkpoint();
    } else if (choice < 97) {
      rig.dc.crash();
      rig.ship();
    } else if (choice < 99) {
      open.clear();
      rig.wallMillis.set(nowMillis); // A crash forgets what only the monotonic clock has counted.
      rig.cutPower();
      rig.stepped(options);
    } else {
      open.clear();
      rig.tc.close();
      rig.wallMillis.addAndGet(random.nextBoolean() ? -50 : 0);
      rig.stepped(options);
    }
  }

  private void pass(long millis) {
    rig.pass(millis);
    nowMillis += millis;
  }
}
