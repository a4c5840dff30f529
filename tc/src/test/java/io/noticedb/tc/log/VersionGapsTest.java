package io.noticedb.tc.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class VersionGapsTest {
  private final VersionGaps gaps = new VersionGaps();

  @BeforeEach
  void noteVersions() {
    long[] versions = {0, 1, 5, 6, 11};
    for (int i = 1; i < versions.length; i++) {
      gaps.note(versions[i - 1], versions[i]);
    }
  }

  private LongStream skipped() {
    return LongStream.range(0, 20).filter(gaps::contains);
  }

  @Test
  void knowsAndCountsWhatWasSkipped() {
    assertThat(skipped()).containsExactly(2L, 3L, 7L, 8L, 9L);
    assertThat(gaps.countBetween(0, 11)).isEqualTo(7);
    assertThat(gaps.countBetween(1, 6)).isEqualTo(3);
    assertThat(gaps.countBetween(5, 6)).isZero();
  }

  @Test
  void aCommitThatIsTakenBackLeavesNoGap() {
    gaps.discardAfter(6);
    assertThat(skipped()).containsExactly(2L, 3L);
  }

  @Test
  void forgetsOnlyTheGapsThatHaveLeftTheLog() {
    gaps.forgetThrough(10);
    assertThat(skipped()).containsExactly(7L, 8L, 9L);
  }
}
