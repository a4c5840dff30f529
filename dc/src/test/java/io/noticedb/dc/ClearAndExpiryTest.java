package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.recovery.FailPoints;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ClearAndExpiryTest {
  private final TestEngine test = new TestEngine(TestEngine.SMALL.withMemoryBytes(100_000));

  private static List<Write> puts(int from, int to, IntFunction<Long> expiry) {
    return IntStream.range(from, to)
        .mapToObj(i -> new Write(TestEngine.key(i), new byte[50], 0, expiry.apply(i)))
        .toList();
  }

  private static List<Entry> findInOneRound(DcSession session, long nowMillis) {
    List<Entry> found = new ArrayList<>();
    while (found.addAll(session.findExpired(nowMillis, 3, TestEngine.TIMEOUT))) {
      assertThat(found).as("a round comes to an end").hasSizeLessThan(1_000);
    }
    return found;
  }

  @Test
  void aRepeatedClearSparesWhatWasWrittenAfterIt() {
    test.apply(List.of(), puts(0, 500, i -> Entry.NEVER));
    Batch firstPart = new Batch(1, 1, List.of(new Clear(KeyRange.all(), 2)), List.of());
    test.session.apply(firstPart);
    test.session.apply(new Batch(1, 1, List.of(new Write(TestEngine.key(7), new byte[1], 2))));

    test.session.apply(firstPart);

    assertThat(test.session.scan(Scan.all(), 1 << 20, 1, TestEngine.TIMEOUT).entries())
        .containsExactly(new Entry(TestEngine.key(7), new byte[1], 2));
  }

  @Test
  void findsExpiredRecordsAfterARestartAndReadsOnlyTheirPages() {
    DcProgress progress =
        test.apply(List.of(), puts(0, 3_000, i -> i % 1_000 == 1 ? 100L + i : Entry.NEVER));
    assertThat(progress.earliestExpiryMillis()).isEqualTo(101);
    test.engine.close();
    assertThat(DcVerification.of(test.directory).problems()).isEmpty();
    MetricRegistry metrics = new MetricRegistry();

    try (DataEngine engine =
        DataEngine.open(test.directory, TestEngine.SMALL, metrics, FailPoints.none())) {
      DcSession session = engine.attach(new Handshake(TestEngine.TC, null, 0, 1));
      long reads = metrics.counter("dc.page-reads").getCount();

      assertThat(session.start().earliestExpiryMillis()).isEqualTo(101);
      assertThat(findInOneRound(session, 100)).isEmpty();
      assertThat(findInOneRound(session, 1_101))
          .containsExactly(
              new Entry(TestEngine.key(1), new byte[0], 1, 101),
              new Entry(TestEngine.key(1_001), new byte[0], 1, 1_101));
      assertThat(metrics.counter("dc.page-reads").getCount() - reads).isLessThan(10);
    }
  }

  @Test
  void oneCallFindsARecordHoweverManyLeavesLieBeforeIt() {
    TestEngine large =
        new TestEngine(
            TestEngine.SMALL.withTuning(new Tuning(80, 0, 2, 2)).withMemoryBytes(1 << 26));
    large.apply(List.of(), puts(0, 9_000, i -> i == 8_999 ? 100L : 900L));
    assertThat(large.count("dc.notices.split.posted")).isGreaterThan(9_000);

    assertThat(large.session.findExpired(100, 1, TestEngine.TIMEOUT)).hasSize(1);
  }

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2})
  void eachRoundFindsAllThatHasExpiredThroughSplitsAndMerges(long seed) {
    Random random = new Random(seed);
    NavigableMap<byte[], Long> expiries = new TreeMap<>(Keys.ORDER);
    for (long now = 1; now < 150; now++) {
      long time = now;
      int from = random.nextInt(2_000);
      List<Write> puts =
          puts(
              from,
              from + random.nextInt(60),
              i -> i % 7 > 0 ? Entry.NEVER : time + random.nextInt(40));
      int cleared = random.nextInt(2_000);
      KeyRange range = KeyRange.of(TestEngine.key(cleared), TestEngine.key(cleared + 30));
      expiries.keySet().removeIf(range::contains);
      puts.forEach(put -> expiries.put(put.key(), put.expiresAtMillis()));
      expiries.values().removeIf(expiry -> expiry == Entry.NEVER);
      long promised = test.apply(List.of(range), puts).earliestExpiryMillis();
      assertThat(expiries.values()).allMatch(expiry -> expiry >= promised);

      List<Entry> found = findInOneRound(test.session, now);

      assertThat(found)
          .extracting(entry -> Keys.describe(entry.key()))
          .containsExactlyInAnyOrderElementsOf(
              expiries.keySet().stream()
                  .filter(key -> expiries.get(key) <= time)
                  .map(Keys::describe)
                  .toList());
      // Some deletes are lost on their way, so those records must be found again.
      List<Write> deletes =
          found.stream()
              .filter(entry -> random.nextBoolean())
              .map(entry -> new Write(entry.key(), null, 0))
              .toList();
      deletes.forEach(delete -> expiries.remove(delete.key()));
      test.apply(List.of(), deletes);
    }
    assertThat(test.count("dc.notices.merge.posted")).isPositive();
  }

  @Test
  void forgetsTheTimesOfRecordsThatAreGone() {
    test.apply(List.of(), puts(0, 3_000, i -> i < 1_500 ? 100L : 900L));
    test.session.checkpoint();
    test.apply(List.of(), puts(0, 1_500, i -> Entry.NEVER));

    assertThat(findInOneRound(test.session, 500)).isEmpty();
    assertThat(findInOneRound(test.session, 500)).isEmpty();
    long reads = test.count("dc.page-reads");

    assertThat(test.apply(List.of(), List.of()).earliestExpiryMillis()).isEqualTo(900);
    assertThat(findInOneRound(test.session, 500)).isEmpty();
    assertThat(test.count("dc.page-reads")).isEqualTo(reads);
  }
}
