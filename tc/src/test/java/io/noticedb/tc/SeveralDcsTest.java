package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.keysOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reads;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.api.UnavailableException;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DamagedKeys;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.Problem;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One TC in front of three DCs, a step at a time. */
class SeveralDcsTest {
  private static final KeyLayout THREE = KeyLayout.splitAt(List.of(bytes("p"), bytes("h")));

  private final List<FakeDc> dcs = List.of(new FakeDc(), new FakeDc(), new FakeDc());
  private final AtomicLong wallMillis = new AtomicLong(1_000_000);
  private MemoryDirectory directory = new MemoryDirectory();
  private TcOptions options =
      Rig.OPTIONS.withoutBackground().withClock(() -> 0).withWallClock(wallMillis::get);
  private TransactionComponent tc;

  @AfterEach
  void close() {
    tc.close();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6})
  void behavesAsOneSortedMapThroughCrashesAndHalfAppliedShipments(int seed) {
    Random random = new Random(seed);
    options = options.withReadCache(seed % 2 == 0).withSegmentBytes(4 << 10);
    open(THREE, dcs);
    NavigableMap<String, String> model = new TreeMap<>();
    Transaction snapshot = tc.beginReadOnly();
    NavigableMap<String, String> seen = new TreeMap<>();
    for (int step = 0; step < 1500; step++) {
      FakeDc dc = dcs.get(random.nextInt(3));
      switch (random.nextInt(12)) {
        case 0 -> dc.checkpoint();
        case 1 -> dc.scanBatchEntries = 1 + random.nextInt(6);
        case 2 -> {
          dc.crash();
          settle();
        }
        case 3 -> {
          dc.down = true;
          tc.step(BackgroundTask.SHIP);
          checkGets(model, dcs.indexOf(dc));
          dc.down = false;
          tc.step(BackgroundTask.SHIP);
        }
        case 4, 5, 6 -> {
          snapshot.close();
          if (random.nextInt(10) == 0) {
            MemoryDirectory left = directory.afterPowerCut();
            dcs.forEach(FakeDc::crash);
            tc.close();
            directory = left;
            open(THREE, dcs);
          }
          snapshot = tc.beginReadOnly();
          seen = new TreeMap<>(model);
        }
        default -> tc.commit(randomCommit(random, model, "" + step));
      }
      checkScan(tc, model, random);
      checkScan(snapshot, seen, random);
    }
    snapshot.close();
    settle();

    for (int dc = 0; dc < 3; dc++) {
      KeyRange own = THREE.range(dc);
      assertThat(dcs.get(dc).batches.stream().flatMap(batch -> batch.writes().stream()))
          .isNotEmpty()
          .allMatch(write -> own.contains(write.key()));
    }
    assertFails(Reason.HISTORY_GONE, () -> tc.watch(KeyRange.all(), 0));
  }

  @Test
  void whileOneIsDownTheOthersAreReadAndAllAreWritten() {
    open(THREE, dcs);
    Stream.of("a", "h", "p").forEach(key -> tc.put(key, "1"));
    settle();
    dcs.get(1).down = true;
    tc.step(BackgroundTask.SHIP);

    tc.put("i", "2");
    assertThat(tc.forServer().isAttached()).isTrue();
    assertThat(tc.status().dcProblem()).contains("[\"h\", \"p\")");
    assertThat(keysOf(tc.scan(Scan.of(KeyRange.of(bytes(""), bytes("h")))))).containsExactly("a");
    assertThat(keysOf(tc.scan(Scan.of(KeyRange.from(bytes("p"))).reverse()))).containsExactly("p");
    assertFails(Reason.DC_UNAVAILABLE, () -> tc.get("h"));
    assertFails(Reason.DC_UNAVAILABLE, () -> tc.scan(Scan.all()).toList());

    dcs.get(2).crash();
    settle();
    assertThat(tc.get("p")).as("a restart during the other's absence").isEqualTo("1");
  }

  @Test
  void theLogIsKeptBackToTheOldestCheckpoint() {
    open(THREE, dcs);
    for (int i = 0; i < 10; i++) {
      tc.put(bytes("z"), new byte[10 << 10]);
    }
    settle();
    dcs.get(0).checkpoint();
    dcs.get(1).checkpoint();
    settle();
    tc.watch(KeyRange.all(), 0).close();

    dcs.get(2).checkpoint();
    settle();
    assertFails(Reason.HISTORY_GONE, () -> tc.watch(KeyRange.all(), 0));
  }

  @Test
  void expiredRecordsAreReapedFromEach() {
    open(THREE, dcs);
    tc.commit(Commit.of(Rig.put("a", "1", 5), Rig.put("h", "1", 5), Rig.put("z", "1", 5)));
    settle();
    wallMillis.addAndGet(10);

    tc.step(BackgroundTask.REAP);

    LocalWatch watch = tc.watch(KeyRange.all(), 1);
    watch.poll(Duration.ZERO);
    assertThat(watch.poll(Duration.ZERO).changes()).hasSize(3);
  }

  @Test
  void aTcStartsWithoutAnAbsentDcWhichThenCatchesUp() {
    open(THREE, dcs);
    tc.commit(Commit.of(Rig.put("a", "1"), Rig.put("z", "1")));
    dcs.get(2).down = true;
    tc.close();

    open(THREE, dcs);
    tc.commit(Commit.of(Rig.put("b", "2"), Rig.put("y", "2")));
    settle();
    assertThat(tc.get("a")).isEqualTo("1");
    assertFails(Reason.DC_UNAVAILABLE, () -> tc.get("z"));

    dcs.get(2).down = false;
    settle();
    assertThat(keysOf(tc.scan(Scan.all()))).containsExactly("a", "b", "y", "z");
  }

  @Test
  void anAbsentDcHoldsNeitherTheTableNorTheOthers() {
    options = options.withMemoryBytes(64 << 10);
    open(THREE, dcs);
    dcs.get(1).down = true;

    for (int i = 0; i < 200; i++) {
      tc.commit(
          Commit.of().put(bytes("a" + i), new byte[1000]).put(bytes("i" + i), new byte[1000]));
      tc.step(BackgroundTask.SHIP);
    }
    assertThat(tc.status().versionTableBytes()).isZero();
    assertThat(dcs.get(0).progress().appliedVersion()).isEqualTo(200);

    dcs.get(1).down = false;
    settle();
    assertThat(tc.scan(Scan.all()).toList()).hasSize(400);
  }

  @Test
  void aDcThatHangsInAShipmentHoldsUpNoOther() {
    CompletableFuture<Void> healed = new CompletableFuture<>();
    dcs.get(1).beforeApply = healed::join;
    tc =
        TransactionComponent.open(
            directory,
            THREE,
            dcs,
            Rig.OPTIONS.withMemoryBytes(64 << 10),
            new MetricRegistry(),
            FailPoints.none());
    try {
      for (int i = 0; i < 300; i++) {
        tc.commit(
            Commit.of().put(bytes("a" + i), new byte[1000]).put(bytes("i" + i), new byte[1000]));
      }
      await().until(() -> dcs.get(0).progress().appliedVersion() == 300);
      assertThat(tc.scan(Scan.of(KeyRange.prefix("a"))).toList()).hasSize(300);
    } finally {
      healed.complete(null);
    }

    await()
        .ignoreException(UnavailableException.class)
        .until(() -> tc.scan(Scan.all()).toList().size() == 600);
  }

  @Test
  void aFullDcRefusesOnlyThePutsOfItsOwnKeys() {
    open(THREE, dcs);
    dcs.get(1).shortOfSpace = true;
    settle();

    tc.commit(Commit.of(Rig.put("a", "1")).delete(bytes("i")));

    assertThatThrownBy(() -> tc.commit(Commit.of(Rig.put("a", "2"), Rig.put("i", "2"))))
        .hasMessageContainingAll("[\"h\", \"p\")", "disk is nearly full");
    assertThat(tc.get("a")).isEqualTo("1");
  }

  @Test
  void aFullLogNamesTheDcThatHoldsIt() {
    SimulatedDisk disk = new SimulatedDisk();
    disk.setCapacityBytes(1 << 20);
    directory = disk.directory("tc");
    open(THREE, dcs);
    dcs.get(1).down = true;

    assertThatThrownBy(
            () -> {
              for (int i = 0; i < 2000; i++) {
                tc.put(bytes("a"), new byte[1000]);
                dcs.get(0).checkpoint();
                tc.step(BackgroundTask.SHIP);
                tc.step(BackgroundTask.KEEP_HOUSE);
              }
            })
        .hasMessageContainingAll("the TC's disk is nearly full", "[\"h\", \"p\") at dc1 is away");
  }

  @Test
  void nothingIsServedBeforeSomeDcHasVouchedForTheLog() {
    dcs.forEach(dc -> dc.down = true);
    open(THREE, dcs);

    assertFails(Reason.DC_UNAVAILABLE, () -> tc.get("a"));
    assertFails(Reason.DC_UNAVAILABLE, tc::begin);
    assertThat(tc.forServer().isAttached()).isFalse();
  }

  @Test
  void anotherLayoutOrOrderIsRefused() {
    open(THREE, dcs);
    tc.close();

    assertFails(Reason.COMPONENT_MISMATCH, () -> open(KeyLayout.WHOLE, dcs.subList(0, 1)));
    assertFails(
        Reason.COMPONENT_MISMATCH,
        () -> open(KeyLayout.splitAt(List.of(bytes("h"), bytes("q"))), dcs));
    open(THREE, List.of(dcs.get(0), dcs.get(2), dcs.get(1)));
    assertFails(Reason.COMPONENT_MISMATCH, () -> tc.get("a"));
  }

  @Test
  void aLostLayoutDoesNotPassForOneDc() throws IOException {
    open(THREE, dcs);
    tc.close();
    directory.delete("layout");

    assertFails(Reason.DAMAGED, () -> open(KeyLayout.WHOLE, dcs.subList(0, 1)));
  }

  @Test
  void aDcIsNotSentItsPartAgainWhileAnotherRefusesItsOwn() {
    open(THREE, dcs);
    dcs.get(2).beforeApply =
        () -> {
          throw Reason.DISK_FULL.exception("the fake disk is full");
        };
    tc.commit(Commit.of(Rig.put("a", "1"), Rig.put("z", "1")));

    settle();

    assertThat(dcs.get(0).batches).hasSize(1);
    assertThat(tc.get("z")).isEqualTo("1");
  }

  @Test
  void aStoreOfOneDcCannotBeGivenMoreAndOneDcCannotHaveTwoRanges() {
    open(KeyLayout.WHOLE, dcs.subList(0, 1));
    tc.close();
    assertFails(Reason.COMPONENT_MISMATCH, () -> open(THREE, dcs));

    directory = new MemoryDirectory();
    open(THREE, List.of(dcs.get(1), dcs.get(2), dcs.get(2)));
    assertFails(Reason.COMPONENT_MISMATCH, () -> tc.get("a"));
  }

  @Test
  void aDcThatComesBackEmptyIsRefusedUntilTheRightOneReturns() {
    AtomicReference<FakeDc> last = new AtomicReference<>(dcs.get(2));
    DataComponent address = handshake -> last.get().attach(handshake);
    open(THREE, List.of(dcs.get(0), dcs.get(1), address));
    tc.commit(Commit.of(Rig.put("a", "1"), Rig.put("z", "1")));
    settle();
    dcs.get(2).crash();
    last.set(new FakeDc());
    settle();

    assertThat(tc.alarms()).extracting(Alarm::kind).containsExactly(Alarm.Kind.DC_REFUSED);
    assertThat(tc.get("a")).isEqualTo("1");
    assertFails(Reason.DC_UNAVAILABLE, () -> tc.get("z"));
    tc.put("y", "2");

    last.set(dcs.get(2));
    settle();
    assertThat(tc.alarms()).isEmpty();
    assertThat(Rig.keysOf(tc.scan(Scan.all()))).containsExactly("a", "y", "z");
  }

  @Test
  void anOutermostPageIsReportedWithinItsDcAndDeletedWhole() {
    open(THREE, dcs);
    KeyRange page = KeyRange.from(bytes("m"));
    dcs.get(1).problems = List.of(new Problem(Problem.Kind.DAMAGED_PAGE, "damaged", page));
    settle();

    assertThat(tc.alarms().get(0).detail()).endsWith("(--hex --start 6d --end 70)");
    assertThat(DamagedKeys.of(catchThrowable(() -> tc.scan(Scan.all()).toList())))
        .isEqualTo(KeyRange.of(bytes("m"), bytes("p")));
    tc.commit(Commit.of(Rig.deleteRange("m", "p")));
    settle();
    assertThat(dcs.get(1).batches.remove().clears()).extracting(Clear::range).containsExactly(page);
    assertThat(dcs.get(2).batches).isEmpty();
  }

  private void open(KeyLayout layout, List<? extends DataComponent> inOrder) {
    tc =
        TransactionComponent.open(
            directory, layout, inOrder, options, new MetricRegistry(), FailPoints.none());
    tc.step(BackgroundTask.SHIP);
  }

  /** The first step may only find that a session has ended. */
  private void settle() {
    tc.step(BackgroundTask.SHIP);
    tc.step(BackgroundTask.SHIP);
  }

  private static Commit randomCommit(
      Random random, NavigableMap<String, String> model, String value) {
    Commit commit = Commit.of();
    for (int i = 0; i < 4; i++) {
      String key = randomKey(random);
      String end = randomKey(random);
      int kind = random.nextInt(20);
      if (kind == 0 && key.compareTo(end) < 0) {
        commit.write(Rig.deleteRange(key, end));
        model.subMap(key, end).clear();
      } else if (kind < 4) {
        commit.delete(bytes(key));
        model.remove(key);
      } else {
        commit.write(Rig.put(key, value));
        model.put(key, value);
      }
    }
    return commit;
  }

  private void checkGets(Map<String, String> model, int absentDc) {
    for (char letter = 'a'; letter <= 'z'; letter++) {
      if (!THREE.range(absentDc).contains(bytes("" + letter))) {
        assertThat(tc.get("" + letter)).isEqualTo(model.get("" + letter));
      }
    }
  }

  private static void checkScan(Reads reads, NavigableMap<String, String> model, Random random) {
    String start = random.nextBoolean() ? "" : randomKey(random);
    String end = random.nextBoolean() ? null : Collections.max(List.of(start, randomKey(random)));
    int limit = 1 + random.nextInt(30);
    boolean reverse = random.nextBoolean();
    NavigableMap<String, String> part = model.subMap(start, true, end == null ? "~~" : end, false);
    Scan scan = Scan.of(KeyRange.of(bytes(start), end == null ? null : bytes(end))).limit(limit);

    assertThat(reads.scan(reverse ? scan.reverse() : scan).toList())
        .extracting(entry -> Map.entry(entry.keyText(), entry.valueText()))
        .isEqualTo(
            (reverse ? part.descendingMap() : part).entrySet().stream().limit(limit).toList());
  }

  private static String randomKey(Random random) {
    return "" + (char) ('a' + random.nextInt(26));
  }
}
