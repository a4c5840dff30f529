package io.noticedb.tc;

import static io.noticedb.tc.Rig.add;
import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.deleteRange;
import static io.noticedb.tc.Rig.keysOf;
import static io.noticedb.tc.Rig.put;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.tc.mvcc.ClearedRanges;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RangeDeleteTest extends RigTest {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void neitherTheCommitNorANewerReaderReadsTheRangeAndAnOlderOneStillSeesIt(boolean reverse) {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    rig.commit(put("a", "v"), put("z", "v"));
    fill(1000);
    LocalTransaction older = tc.beginReadOnly();
    long logBytes = tc.status().logBytes();

    rig.commit(deleteRange("k", "l"));
    rig.ship();

    assertThat(tc.status().logBytes() - logBytes).isLessThan(100);
    assertThat(rig.get("k1500")).isNull();
    assertThat(keysOf(tc.scan(reverse ? Scan.all().reverse() : Scan.all())))
        .containsExactlyInAnyOrder("a", "z");
    assertThat(rig.dc.entriesRead).hasValue(2);
    assertThat(keysOf(older.scan(Scan.all()))).hasSize(1002);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void manySmallRangesDoNotCostAScanACallEach(boolean reverse) {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    fill(2000);
    IntStream.range(500, 1500)
        .forEach(i -> rig.commit(deleteRange("k" + 2 * i, "k" + (2 * i + 1))));

    assertThat(keysOf(tc.scan(reverse ? Scan.all().reverse() : Scan.all())))
        .hasSize(1000)
        .allMatch(key -> Integer.parseInt(key.substring(1)) % 2 == 1);
    assertThat(rig.dc.reads).hasValueLessThan(20);
  }

  @ParameterizedTest
  @ValueSource(longs = {1 << 10, 1 << 20}) // With a sweep, and without.
  void aSlowCacheFillDoesNotBringBackADeletedKey(long memoryBytes) {
    rig.stepped(Rig.OPTIONS.withReadCache(true).withMemoryBytes(memoryBytes));
    fill(1);
    rig.dc.afterRead =
        () -> {
          rig.dc.afterRead = () -> {};
          rig.commit(deleteRange("k", "l"));
          rig.ship();
        };
    rig.get("k1000");

    assertThat(rig.get("k1000")).isNull();
  }

  @Test
  void aLoneGetNeverSeesARangeDeleteWithoutItsCommitsPuts() {
    rig.stepped(Rig.OPTIONS);
    rig.set("k", "old");
    rig.ship();
    Gate halfShipped = new Gate();
    List<CompletableFuture<Void>> shipping = new ArrayList<>();
    rig.dc.afterApply = halfShipped;
    rig.dc.beforeRead =
        () -> {
          rig.dc.beforeRead = () -> {};
          rig.commit(
              deleteRange("a", "z"), put("b", "x".repeat(Limits.MAX_VALUE_BYTES)), put("k", "new"));
          shipping.add(CompletableFuture.runAsync(rig::ship));
          halfShipped.awaitArrival();
        };

    String seen = rig.get("k");
    halfShipped.open();

    shipping.get(0).join();
    assertThat(seen).isEqualTo("new");
  }

  @Test
  void itCountsAsADeleteOnAFullDisk() {
    rig.stepped(Rig.OPTIONS);
    rig.dc.shortOfSpace = true;
    rig.ship();

    assertFails(Reason.DISK_FULL, () -> rig.commit(deleteRange("a", "z"), add("n", 1)));
    assertThat(rig.commit(deleteRange("a", "z"))).isEqualTo(1);
  }

  @Test
  void aHundredThousandRangesInOrderAreFoundAndForgotten() {
    ClearedRanges cleared = ClearedRanges.NONE.with(KeyRange.all(), 1);
    for (int i = 100_000; i < 200_000; i++) {
      cleared = cleared.with(KeyRange.prefix(bytes(i + "/")), i);
    }

    assertThat(cleared.versionAt(bytes("123456/k"))).isEqualTo(123_456);
    assertThat(cleared.versionAt(bytes("1234567"))).isEqualTo(1);
    assertThat(cleared.firstIn(Scan.all(), 150_000)).isEqualTo(KeyRange.prefix(bytes("150001/")));
    assertThat(cleared.after(199_990).toList()).hasSize(9);
  }

  private void fill(int keys) {
    rig.commit(
        IntStream.range(1000, 1000 + keys)
            .mapToObj(i -> put("k" + i, "v"))
            .toArray(Mutation[]::new));
    rig.ship();
  }
}
