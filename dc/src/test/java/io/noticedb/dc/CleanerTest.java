package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.spi.Write;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CleanerTest {
  private static final int RECORDS = 4_000;
  private static final int VALUE_BYTES = 500;
  private static final long SEGMENT_BYTES = 32 << 10;
  private static final long SLACK_BYTES = 8 * SEGMENT_BYTES;
  private static final long LIVE_BYTES = RECORDS * (long) (VALUE_BYTES + TestEngine.key(0).length);

  private static TestEngine loaded(long memoryBytes, Duration checkpointInterval) {
    TestEngine test =
        new TestEngine(
            DcOptions.defaults()
                .withoutBackground()
                .withCompression(false) // The bounds are for values that do not shrink.
                .withSegmentBytes(SEGMENT_BYTES)
                .withMemoryBytes(memoryBytes)
                .withCheckpointEvery(1 << 20, checkpointInterval));
    for (int i = 0; i < RECORDS; i++) {
      test.write(i * 7919 % RECORDS, new byte[VALUE_BYTES]);
    }
    return test;
  }

  @ParameterizedTest(name = "{0} bytes of memory")
  @ValueSource(longs = {200_000, 100_000_000})
  void overwritesKeepTheFilesWithinTwiceTheData(long memoryBytes) throws IOException {
    TestEngine test = loaded(memoryBytes, Duration.ofDays(1));
    Random random = new Random(memoryBytes);

    for (int i = 0; i < 5 * RECORDS; i++) {
      test.write(random.nextInt(RECORDS), new byte[VALUE_BYTES]);
      if (i % 2_000 == 0) { // So seldom that only slowing the writer holds the bound.
        test.engine.keepHouse();
      }
      if (i % 10 == 0) {
        assertThat(test.fileBytes()).isLessThan(2 * LIVE_BYTES + SLACK_BYTES);
      }
    }

    assertThat(test.gauge("dc.log.written-bytes")).isGreaterThan(4 * LIVE_BYTES);
    test.recoverFrom(test.directory.afterPowerCut()).assertHoldsEveryCommit();
  }

  @ParameterizedTest(name = "{0} bytes of memory")
  @ValueSource(longs = {200_000, 100_000_000})
  void spaceAndPagesComeBackOnAnIdleStore(long memoryBytes) throws IOException {
    TestEngine test = loaded(memoryBytes, Duration.ZERO);
    test.keepHouse();
    long residentBytes = test.gauge("dc.memory.resident-bytes");
    for (int i = 0; i < RECORDS; i++) {
      if (i % 100 != 0) {
        test.write(i * 7919 % RECORDS, null);
      }
    }

    test.keepHouse();

    assertThat(test.fileBytes()).isLessThan(SLACK_BYTES);
    assertThat(test.gauge("dc.memory.resident-bytes")).isLessThan(residentBytes / 10);
    test.recoverFrom(test.directory.afterPowerCut()).assertHoldsEveryCommit();
  }

  @Test
  void theBackgroundThreadsNeedNoPrompting() {
    TestEngine test =
        new TestEngine(
            DcOptions.defaults()
                .withSegmentBytes(SEGMENT_BYTES)
                .withMemoryBytes(200_000)
                .withCheckpointEvery(1 << 20, Duration.ofMillis(50)));
    try (DataEngine engine = test.engine) {
      IntStream.range(0, RECORDS).forEach(i -> test.write(i, new byte[VALUE_BYTES]));
      IntStream.range(10, RECORDS).forEach(i -> test.write(i, null));

      await()
          .atMost(Duration.ofSeconds(60))
          .until(
              () -> test.gauge("dc.log.size-bytes") < SLACK_BYTES && engine.tree().height() == 1);

      test.assertHoldsEveryCommit();
    }
  }

  @Test
  void winsBackTheSpaceOfLargeValuesThatBlindPutsHaveShrunk() {
    TestEngine test = new TestEngine(TestEngine.SMALL);
    for (int valueBytes : new int[] {4_000, 100}) {
      for (int number = 0; number < 2_000; number++) {
        test.write(number, new byte[valueBytes]);
      }
      test.session.checkpoint();
      test.keepHouse();
    }

    assertThat(test.gauge("dc.log.size-bytes")).isLessThan(1 << 20);
    test.assertHoldsEveryCommit();
  }

  @ParameterizedTest(name = "{0} bytes of memory")
  @ValueSource(longs = {200_000, 100_000_000})
  void deletingOnlyTheLargeRecordsGivesTheirSpaceBack(long memoryBytes) {
    TestEngine test =
        new TestEngine(
            DcOptions.defaults()
                .withoutBackground()
                .withSegmentBytes(SEGMENT_BYTES)
                .withMemoryBytes(memoryBytes)
                .withCheckpointEvery(1 << 30, Duration.ZERO));
    Random random = new Random(memoryBytes);
    for (int i = 0; i < RECORDS; i++) {
      byte[] value = new byte[i % 20 == 0 ? 7_000 : 400];
      random.nextBytes(value);
      test.write(i, value);
    }
    test.keepHouse();

    for (int i = 0; i < RECORDS; i += 20) {
      test.write(i, null);
    }
    test.keepHouse();

    long leftBytes = RECORDS * 19L / 20 * (400 + TestEngine.key(0).length);
    assertThat(test.gauge("dc.log.size-bytes")).isLessThan(leftBytes * 14 / 10);
    test.recoverFrom(test.directory.afterPowerCut()).assertHoldsEveryCommit();
  }

  /**
   * A page grows a little when it gains an expiry time. Its segment then costs more to empty than
   * one that the cleaner has just filled, though only the former has fragments to be rid of.
   */
  @Test
  void idleCleaningEndsThoughFullSegmentsAreTheCheapestToEmpty() {
    TestEngine test =
        new TestEngine(
            DcOptions.defaults()
                .withoutBackground()
                .withSegmentBytes(SEGMENT_BYTES)
                .withCheckpointEvery(1 << 30, Duration.ZERO));
    Random random = new Random(1);
    put(test, random, IntStream.range(0, RECORDS), Entry.NEVER);
    test.keepHouse();

    put(test, random, IntStream.range(0, RECORDS * 3 / 4).filter(i -> i % 3 == 0), 1L << 50);
    test.keepHouse();

    assertThat(test.gauge("dc.log.size-bytes")).isLessThan(LIVE_BYTES * 125 / 100);
  }

  @Test
  void theLastGarbageWaitsUntilCallersStopReadingTheDisk() {
    TestEngine test = loaded(200_000, Duration.ZERO);
    test.keepHouse();
    put(test, new Random(1), IntStream.range(0, RECORDS / 4), Entry.NEVER);
    long cleaned = test.count("dc.cleaner.segments-cleaned");

    for (int step = 0; step < 20; step++) {
      Scan keys = Scan.of(KeyRange.from(TestEngine.key(step * RECORDS / 20))).limit(500);
      test.session.scan(keys, 1 << 20, 0, TestEngine.TIMEOUT);
      test.engine.keepHouse();
    }
    assertThat(test.count("dc.cleaner.segments-cleaned")).isEqualTo(cleaned);

    test.keepHouse();
    assertThat(test.count("dc.cleaner.segments-cleaned")).isGreaterThan(cleaned);
  }

  @Test
  void coldRecordsAreNotMovedAgainAndAgainBesideHotOnes() {
    TestEngine test = new TestEngine(TestEngine.SMALL.withCompression(false));
    Random random = new Random(9);
    IntStream.range(0, 2_000).forEach(number -> test.write(number, new byte[2_100]));
    test.session.checkpoint();
    long before = test.gauge("dc.log.written-bytes");

    for (int round = 0; round < 400; round++) {
      for (int i = 0; i < 50; i++) {
        test.write(random.nextInt(random.nextInt(10) == 0 ? 2_000 : 100), new byte[2_100]);
      }
      test.session.checkpoint();
      test.keepHouse();
    }

    // Emptying the cheapest segments first writes 2,392 bytes for each put.
    assertThat((test.gauge("dc.log.written-bytes") - before) / 20_000).isLessThan(2_340);
    test.assertHoldsEveryCommit();
  }

  private static void put(TestEngine test, Random random, IntStream numbers, long expiresAtMillis) {
    numbers.forEach(
        number -> {
          byte[] value = new byte[VALUE_BYTES];
          random.nextBytes(value);
          test.apply(
              List.of(), List.of(new Write(TestEngine.key(number), value, 0, expiresAtMillis)));
        });
  }
}
