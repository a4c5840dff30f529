package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.DataLossException;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.spi.Batch;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CheckpointTest {
  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2, 3})
  void anAcknowledgedCheckpointAndRedoSurviveAnyNumberOfCrashes(long seed) {
    Random random = new Random(seed);
    TestEngine test =
        new TestEngine(
            TestEngine.SMALL
                .withMemoryBytes(100_000)
                .withCheckpointEvery(40_000, Duration.ofDays(1)));
    for (int crash = 0; crash < 25; crash++) {
      int deletePercent = crash % 6 < 3 ? 10 : 95;
      for (int i = random.nextInt(1_500); i > 0; i--) {
        test.write(
            random.nextInt(800),
            random.nextInt(100) < deletePercent ? null : new byte[random.nextInt(120)]);
        if (random.nextInt(100) == 0) {
          test.engine.keepHouse();
        }
      }
      long promised = test.session.apply(new Batch(0, 0, List.of())).checkpointVersion();

      test =
          test.recoverFrom(
              random.nextBoolean() ? test.directory.afterPowerCut() : test.directory.afterKill());

      assertThat(test.session.start().appliedVersion()).isEqualTo(promised);
      test.assertHoldsEveryCommit();
    }
    assertThat(test.session.start().checkpointVersion()).isPositive();
  }

  @Test
  void aRedoPassesOverTheWritesThatEvictedLeavesHaveAlready() {
    TestEngine test = new TestEngine(TestEngine.SMALL.withMemoryBytes(128 << 10));
    Random random = new Random(5);
    for (int i = 0; i < 20_000; i++) {
      byte[] value = new byte[40];
      random.nextBytes(value);
      test.write(random.nextInt(3_000), random.nextInt(8) == 0 ? null : value);
    }
    test.engine.tree().pages().evictAhead();

    TestEngine recovered = test.recoverFrom(test.directory.afterKill());

    assertThat(recovered.session.start().appliedVersion()).isZero();
    assertThat(recovered.count("dc.blind-updates")).isLessThan(5_000);
    recovered.assertHoldsEveryCommit();
  }

  @Test
  void aFlippedBitInAPageIsAnErrorThatNamesTheFile() throws IOException {
    TestEngine test = new TestEngine(TestEngine.SMALL);
    test.write(1, new byte[200]);
    test.engine.close();
    String segment = test.directory.list().get(0);
    try (StoredFile file = test.directory.open(segment)) {
      file.write(file.size() - 10, new byte[] {1}, 0, 1);
    }

    TestEngine reopened = test.recoverFrom(test.directory);

    assertThatThrownBy(() -> reopened.session.get(TestEngine.key(1), 1, TestEngine.TIMEOUT))
        .isInstanceOf(DataLossException.class)
        .hasMessageContaining(segment);
  }

  @Test
  void aMissingSegmentIsRefusedAtOpen() throws IOException {
    TestEngine test = new TestEngine(TestEngine.SMALL);
    for (int i = 0; i < 1_000; i++) {
      test.write(i, new byte[100]);
    }
    test.engine.close();

    test.directory.delete(test.directory.list().get(1));

    assertThatThrownBy(() -> test.recoverFrom(test.directory))
        .isInstanceOf(DataLossException.class)
        .hasMessageContaining("missing");
  }
}
