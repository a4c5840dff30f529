package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.AbortedException;
import io.noticedb.api.Cursor;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.commit.RangeSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ValidationTest extends RigTest {
  @ParameterizedTest
  @CsvSource({
    // The store holds b, d and f. Direction, entries read, the other commit's key, conflict.
    "false, 0, a, false",
    "false, 2, a, true",
    "false, 2, d, true",
    "false, 2, d0, false",
    "false, 3, z, false",
    "false, 4, z, true",
    "true, 2, z, true",
    "true, 2, d, true",
    "true, 2, cz, false",
    "true, 4, a, true",
  })
  void aScanCoversOnlyWhatItRevealed(boolean reverse, int reads, String key, boolean conflict) {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    List.of("b", "d", "f").forEach(stored -> rig.set(stored, "v"));
    LocalTransaction tx = tc.begin();
    Cursor cursor = tx.scan(reverse ? Scan.all().reverse() : Scan.all());
    for (int i = 0; i < reads && cursor.hasNext(); i++) {
      Arrays.fill(cursor.next().key(), (byte) 0);
    }
    rig.set(key, "new");

    assertThat(conflicts(tx)).isEqualTo(conflict);
  }

  @Test
  void aRangeIsValidatedAgainstCommitsInTheSameGroup() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);
    LocalTransaction tx = tc.begin();
    tx.scan(Scan.prefix(bytes("p"))).toList();
    tx.put(bytes("own"), bytes("v"));
    Gate sync = new Gate();
    rig.beforeSync = sync;
    CompletableFuture<Long> first = rig.setAsync("elsewhere", "v", Rig.PATIENT);
    sync.awaitArrival();
    CompletableFuture<Long> phantom = rig.setAsync("phantom", "v", Rig.PATIENT);
    CompletableFuture<Long> commit = tx.commitAsync(CommitNames.NONE, Rig.PATIENT);
    sync.open();

    assertFails(Reason.CONFLICT, commit);
    assertThat(phantom.join()).isEqualTo(first.join() + 1);
  }

  @ParameterizedTest
  @CsvSource({"k1000, true", "k1500, true", "k1999, true", "a, false", "z, false"})
  void aReadSetPastItsBoundStillCoversEveryRead(String key, boolean conflict) {
    LocalTransaction tx = rig.open(Rig.OPTIONS.withMaxReadSetBytes(2000)).begin();
    IntStream.range(1000, 2000).forEach(i -> tx.get(bytes("k" + i)));
    rig.set(key, "v");

    assertThat(conflicts(tx)).isEqualTo(conflict);
  }

  @Test
  void aCursorThatIsLeftOpenAmongManyStillCounts() {
    LocalTransaction tx = rig.open(Rig.OPTIONS).begin();
    Cursor first = tx.scan(Scan.prefix(bytes("p")));
    IntStream.range(0, 300).forEach(i -> tx.scan(Scan.prefix(bytes("q"))));
    assertThat(first.hasNext()).isFalse();
    rig.set("phantom", "v");

    assertThat(conflicts(tx)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void aRangeSetAgreesWithItsRangesAndOnlyGrowsWhenCoarsened(long seed) {
    Random random = new Random(seed);
    RangeSet set = new RangeSet();
    List<KeyRange> ranges = new ArrayList<>();
    for (int i = 0; i < 40; i++) {
      int start = random.nextInt(250);
      ranges.add(
          KeyRange.of(new byte[] {(byte) start}, new byte[] {(byte) (start + random.nextInt(6))}));
      set.add(ranges.get(i));
    }
    List<byte[]> keys = IntStream.range(0, 256).mapToObj(i -> new byte[] {(byte) i}).toList();
    List<byte[]> inside =
        keys.stream()
            .filter(key -> ranges.stream().anyMatch(range -> range.contains(key)))
            .toList();

    assertThat(keys.stream().filter(set::contains)).containsExactlyElementsOf(inside);
    set.coarsenTo(500);
    assertThat(set.bytes()).isLessThanOrEqualTo(500);
    assertThat(inside).allMatch(set::contains);
  }

  private static boolean conflicts(Transaction tx) {
    tx.put(bytes("own"), bytes("v"));
    try {
      tx.commit();
      return false;
    } catch (AbortedException e) {
      assertThat(e.reason()).isEqualTo(Reason.CONFLICT);
      return true;
    }
  }
}
