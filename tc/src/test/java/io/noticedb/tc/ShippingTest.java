package io.noticedb.tc;

import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static io.noticedb.tc.Rig.keysOf;
import static io.noticedb.tc.Rig.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.Scan;
import io.noticedb.recovery.FailPoints;
import io.noticedb.spi.Batch;
import io.noticedb.tc.ship.DcFeed;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShippingTest extends RigTest {
  @Test
  void commitsWaitForTheOldestSnapshotAndThenGoSortedAndCoalesced() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    rig.set("b", "0");
    LocalTransaction old = tc.beginReadOnly();
    rig.set("c", "1");
    rig.set("b", "2");
    rig.set("a", "3");
    rig.set("b", "4");
    eventually(() -> tc.status().shippedVersion() >= 1);

    assertThat(text(old.get(bytes("b")))).isEqualTo("0");
    assertThat(keysOf(old.scan(Scan.all()))).containsExactly("b");
    old.close();
    rig.awaitShipped();
    assertThat(rig.dc.batches.stream().skip(1).flatMap(batch -> batch.writes().stream()))
        .extracting(write -> text(write.key()) + "@" + write.version())
        .containsExactly("a@4", "b@5", "c@2");
    assertThat(tc.status().versionTableBytes()).isZero();
  }

  @Test
  void aLargeCommitGoesInBatchesThatMoveTheDcOnlyAtTheEnd() {
    rig.open(Rig.OPTIONS)
        .run(
            tx ->
                IntStream.range(0, 4)
                    .forEach(i -> tx.put(bytes("k" + i), new byte[Limits.MAX_VALUE_BYTES])));
    rig.awaitShipped();

    assertThat(rig.dc.batches).extracting(Batch::throughVersion).containsExactly(0L, 0L, 0L, 1L);
    assertThat(rig.dc.batches).allSatisfy(batch -> assertThat(batch.writes()).hasSize(1));
  }

  @ParameterizedTest
  @ValueSource(strings = {DcFeed.BETWEEN_BATCHES, DcFeed.DURING_REDO})
  void aDcThatCrashesPartWayThroughRedoEndsWithEveryCommit(String point) {
    rig.open(Rig.OPTIONS);
    byte[] large = new byte[Limits.MAX_VALUE_BYTES];
    rig.tc.run(tx -> List.of("a", "b").forEach(key -> tx.put(bytes(key), large)));
    rig.tc.delete(bytes("a"));
    rig.cutPower();
    rig.failPoints =
        FailPoints.haltAt(
            point,
            1,
            () -> {
              rig.dc.checkpoint();
              rig.dc.crash();
            });

    assertThat(keysOf(rig.open(Rig.OPTIONS.withMemoryBytes(1 << 20)).scan(Scan.all())))
        .containsExactly("b");
    assertThat(rig.count("tc.dc.attachments")).isEqualTo(3);
  }

  @Test
  void aScanKeepsAWriteThatIsShippedJustAfterItReadTheDc() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    shipOnlyAfterTheNextRead();
    rig.set("k", "v");

    assertThat(keysOf(tc.scan(Scan.all()))).containsExactly("k");
  }

  @Test
  void aSlowCacheFillDoesNotReplaceANewerValue() {
    rig.open(Rig.OPTIONS.withReadCache(true));
    rig.set("k", "old");
    rig.awaitShipped();
    rig.dc.afterRead =
        () -> {
          rig.dc.afterRead = () -> {};
          rig.set("k", "new");
          rig.awaitShipped();
        };

    assertThat(rig.get("k")).isEqualTo("old");
    assertThat(rig.get("k")).isEqualTo("new");
  }

  @Test
  void theCacheKeepsAbsentKeysAndFollowsShippedWrites() {
    TransactionComponent tc = rig.open(Rig.OPTIONS.withReadCache(true));
    assertThat(rig.get("k")).isNull();
    assertThat(rig.get("k")).isNull();
    rig.set("k", "v");
    rig.awaitShipped();
    tc.get(bytes("k"))[0] = 'x';

    assertThat(tc.getEntry(bytes("k"))).isEqualTo(new Entry(bytes("k"), bytes("v"), 1));
    assertThat(rig.dc.reads).hasValue(1);
    assertThat(rig.count("tc.cache.hits")).isEqualTo(3);
  }

  @Test
  void theCacheStaysWithinItsHalfOfTheBudget() {
    rig.open(Rig.OPTIONS.withReadCache(true).withMemoryBytes(20_000));
    IntStream.range(0, 1000).forEach(i -> rig.get("k" + i));

    assertThat((Long) rig.metrics.getGauges().get("tc.cache.bytes").getValue())
        .isBetween(5_000L, 10_000L);
  }

  @Test
  void theLogIsTruncatedBehindTheCheckpointAndKeepsTheLastVersion() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    long last = writeKilobytes(100);
    rig.awaitShipped();
    assertThat(tc.status().logBytes()).isGreaterThan(100_000);

    rig.dc.checkpoint();
    eventually(() -> tc.status().logBytes() <= 16 << 10);
    assertThat(tc.status().checkpointVersion()).isEqualTo(last);
    rig.cutPower();
    assertThat(rig.open(Rig.OPTIONS).status().lastVersion()).isEqualTo(last);
    assertThat(rig.set("k", "v")).isGreaterThan(last);
  }

  @Test
  void aLongLogMakesTheTcAskForACheckpointAndTheRestIsRedone() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    writeKilobytes(600);
    eventually(() -> tc.status().logBytes() < 300_000);
    assertThat(tc.status().checkpointVersion()).isPositive();
    writeKilobytes(700);

    rig.cutPower();
    assertThat(rig.open(Rig.OPTIONS.withMemoryBytes(64 << 10)).scan(Scan.all()).toList())
        .hasSize(700)
        .allSatisfy(entry -> assertThat(entry.version()).isGreaterThan(600));
  }

  private long writeKilobytes(int count) {
    IntStream.range(0, count).forEach(i -> rig.set("k" + i, "x".repeat(1000)));
    return rig.tc.status().lastVersion();
  }

  private void shipOnlyAfterTheNextRead() {
    Gate apply = new Gate();
    rig.dc.beforeApply = apply;
    rig.dc.afterRead =
        () -> {
          apply.open();
          rig.awaitShipped();
        };
  }
}
