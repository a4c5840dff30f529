package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static io.noticedb.tc.Rig.keysOf;
import static io.noticedb.tc.Rig.put;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Cursor;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.ship.ShippingPolicy;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BoundsTest extends RigTest {
  private static final int BUDGET_BYTES = 64 << 10;
  private static final TcOptions TIGHT = Rig.OPTIONS.withMemoryBytes(BUDGET_BYTES);
  private static final String KILOBYTE = "x".repeat(1000);

  @Test
  void pastTheBudgetOnlyTheOldestSnapshotFails() {
    TransactionComponent tc = rig.open(TIGHT);
    LocalTransaction oldest = tc.beginReadOnly();
    fill(40);
    LocalTransaction younger = tc.beginReadOnly();
    fill(40);

    assertFails(Reason.SNAPSHOT_TOO_OLD, () -> oldest.get(bytes("k0")));
    assertThat(younger.getEntry(bytes("k0")).version()).isEqualTo(1);
    assertThat(rig.count("tc.transactions.too-old")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSnapshotThatEndsDuringAReadReturnsNothingNewer(boolean scan) {
    LocalTransaction reader = rig.open(TIGHT).beginReadOnly();
    rig.dc.beforeRead =
        () -> {
          fill(80);
          rig.awaitShipped();
        };

    assertFails(
        Reason.SNAPSHOT_TOO_OLD,
        scan ? () -> reader.scan(Scan.all()).next() : () -> reader.get(bytes("k0")));
  }

  @Test
  void aLaggingDcHoldsWritersBackAndThenRefusesThem() {
    TransactionComponent tc = rig.open(TIGHT);
    Gate lag = new Gate();
    rig.dc.beforeApply = lag;
    while (tc.status().versionTableBytes() < BUDGET_BYTES) {
      fill(1);
    }

    CompletableFuture<Long> patient = rig.setAsync("patient", "v", Rig.PATIENT);
    assertFails(Reason.OVERLOADED, rig.setAsync("hasty", "v", Rig.HASTY));
    assertThat(patient).isNotDone();
    assertThat(tc.status().versionTableBytes()).isLessThan(BUDGET_BYTES + 2000);
    lag.open();
    patient.join();
    assertThat(rig.get("patient")).isEqualTo("v");
    assertThat(rig.get("hasty")).isNull();
  }

  @Test
  void aBacklogDelaysWritersWithinTheBudgetAndRefusesNone() {
    AtomicLong nanos = new AtomicLong();
    TransactionComponent tc =
        rig.open(Rig.OPTIONS.withMemoryBytes(256 << 20).withClock(nanos::get));
    LocalTransaction dam = tc.beginReadOnly();
    byte[] value = new byte[Limits.MAX_VALUE_BYTES];
    long shipmentBytes = ShippingPolicy.shipmentBytes(tc.forServer().options());
    for (int i = 0; tc.status().versionTableBytes() < 3 * shipmentBytes; i++) {
      tc.put(bytes("k%03d".formatted(i)), value);
    }
    assertThat(rig.count("tc.commits-held")).isZero();
    Gate stall = new Gate();
    rig.dc.beforeApply = stall;
    dam.close();
    stall.awaitArrival();

    long writeBytes = new VersionedWrite(bytes("k000"), value).heapBytes();
    int halfAShipment = (int) Math.ceil(shipmentBytes / 2.0 / writeBytes);
    IntStream.range(0, halfAShipment).forEach(i -> tc.put(bytes("k%03d".formatted(i)), value));
    // If compaction has merged commits meanwhile, the shipment is larger and lets this one in too.
    CompletableFuture<Long> more = rig.setAsync("more", "x".repeat(value.length), Duration.ZERO);
    CompletableFuture<Long> paced = rig.setAsync("k", "v", Duration.ZERO);
    eventually(() -> rig.count("tc.commits-held") == (more.isDone() ? 1 : 2));
    assertThat(paced).isNotDone();
    nanos.set(Duration.ofSeconds(1).toNanos());
    assertThat(paced.join()).isEqualTo(tc.status().lastVersion());
    stall.open();
  }

  @Test
  void closeRefusesTheCommitsThatAreHeldBack() {
    rig.dc.down = true;
    TransactionComponent tc = rig.start(TIGHT);
    CompletableFuture<Long> queued = rig.setAsync("k", "v", Rig.PATIENT);
    CompletableFuture<Void> waiting =
        CompletableFuture.runAsync(() -> assertFails(Reason.CLOSED, () -> rig.set("k", "v")));
    eventually(() -> rig.count("tc.commits-held") == 2);
    tc.close();

    assertFails(Reason.CLOSED, queued);
    waiting.join();
  }

  @Test
  void theQueueOfCommitsIsBounded() {
    rig.dc.down = true;
    rig.start(TIGHT.withUncommittedBytes(BUDGET_BYTES));
    List<CompletableFuture<Long>> commits =
        Stream.generate(() -> rig.setAsync("k", KILOBYTE, Rig.PATIENT)).limit(100).toList();

    assertFails(Reason.OVERLOADED, commits.get(99));
    rig.dc.down = false;
    assertThat(commits.get(0).join()).isEqualTo(1);
  }

  @Test
  void aTransactionLargerThanTheBudgetCommits() {
    TransactionComponent tc = rig.open(TIGHT);
    tc.run(
        tx -> {
          tx.get(bytes("k0"));
          IntStream.range(0, 1000).forEach(i -> tx.put(bytes("k" + i), bytes(KILOBYTE)));
        });
    rig.set("later", "v");

    assertThat(keysOf(tc.scan(Scan.all().keysOnly()))).hasSize(1001);
  }

  @Test
  void aMillionSmallKeysCommitInOneTransaction() {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS.withUncommittedBytes(256 << 20));
    try (Transaction tx = tc.begin()) {
      IntStream.range(1_000_000, 2_000_000).forEach(i -> tx.put(bytes("" + i), bytes("v")));
      assertThat(tx.commit()).isEqualTo(1);
    }

    assertThat(Stream.of("1000000", "1999999").map(rig::get)).containsOnly("v");
    rig.dc.down = true; // Spares the close from shipping them.
  }

  @Test
  void theValuesOfOneGetAllAreBounded() {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    tc.put(bytes("k"), new byte[Limits.MAX_VALUE_BYTES]);

    assertThat(tc.getAll(Collections.nCopies(32, bytes("k")))).hasSize(32).doesNotContainNull();
    assertFails(Reason.TRANSACTION_TOO_LARGE, () -> tc.getAll(Collections.nCopies(33, bytes("k"))));
    assertThat(tc.status().openTransactions()).isZero();
  }

  @Test
  void aRefusedListOfWritesLeavesTheTransactionAsItWas() {
    LocalTransaction tx = rig.open(Rig.OPTIONS.withMaxTransactionBytes(10)).begin();
    tx.write(put("a", "12345678"));
    tx.write(put("a", "1234"));
    List<Mutation> tooMuch = List.of(put("b", "1"), put("c", "123"));

    assertFails(Reason.TRANSACTION_TOO_LARGE, () -> tx.buffer(tooMuch, List.of()));
    tx.commitAsync(CommitNames.NONE, Rig.PATIENT).join();
    assertThat(keysOf(rig.tc.scan(Scan.all()))).containsExactly("a");
  }

  @Test
  void uncommittedWritesShareOneAllowance() {
    TransactionComponent tc = rig.open(TIGHT.withUncommittedBytes(500_000));
    List<LocalTransaction> open = Stream.generate(tc::begin).limit(3).toList();
    open.get(0).put(bytes("k"), new byte[100_000]);
    open.get(1).put(bytes("k"), new byte[100_000]);

    assertFails(Reason.OVERLOADED, () -> open.get(2).put(bytes("k"), new byte[100_000]));
    open.get(0).rollback();
    open.get(2).put(bytes("k"), new byte[100_000]);
    assertThat(open.get(2).commit()).isEqualTo(1);
  }

  @Test
  void openTransactionsAreLimitedAndAFinishedScanFreesItsPlace() {
    TransactionComponent tc = rig.open(Rig.OPTIONS.withMaxOpenTransactions(2));
    tc.begin();
    Cursor cursor = tc.scan(Scan.all());

    assertFails(Reason.OVERLOADED, tc::begin);
    assertThat(cursor.hasNext()).isFalse();
    assertThat(tc.begin().isOpen()).isTrue();
  }

  @Test
  void anAbandonedTransactionExpiresAndLetsShippingGoOn() {
    AtomicLong nanos = new AtomicLong();
    LocalTransaction abandoned = rig.open(Rig.OPTIONS.withClock(nanos::get)).begin();
    rig.set("k", "v");
    nanos.set(Duration.ofSeconds(61).toNanos());
    rig.awaitShipped();

    assertThat(abandoned.isOpen()).isFalse();
    assertFails(Reason.TRANSACTION_EXPIRED, abandoned::commit);
    assertThat(rig.tc.status().openTransactions()).isZero();
  }

  @Test
  void useKeepsATransactionAliveUntilItsAgeLimit() {
    AtomicLong nanos = new AtomicLong();
    Snapshots snapshots =
        new Snapshots(
            new VersionTable(0, 0),
            () -> 0,
            Rig.OPTIONS.withClock(nanos::get),
            new TcMetrics(rig.metrics));
    Snapshot busy = snapshots.pin(false);
    int minutes = 0;
    for (; busy.isPinned() && minutes < 20; minutes++) {
      busy.checkPinned();
      nanos.addAndGet(Duration.ofMinutes(1).toNanos());
      snapshots.expireAbandoned();
    }

    assertThat(minutes).isEqualTo(11);
    assertThatThrownBy(busy::checkPinned).hasMessageContaining("open for more than 600000 ms");
  }

  private void fill(int keys) {
    IntStream.range(0, keys).forEach(i -> rig.set("k" + i, KILOBYTE));
  }
}
