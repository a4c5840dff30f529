package io.noticedb.tc.log;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CommitIdsTest {
  private final AtomicLong nanos = new AtomicLong();
  private final TcOptions options = TcOptions.defaults().withMemoryBytes(1).withClock(nanos::get);
  private final DataDirectory home = DataDirectory.claim(new MemoryDirectory(), Component.TC);
  private final CommitIds ids = new CommitIds(home, options);

  private static CommitNames chosen(int number) {
    return new CommitNames(List.of(new CommitId(number, 0)), List.of());
  }

  private static CommitNames ofTransaction(int number) {
    return new CommitNames(List.of(new CommitId(number, 1)), List.of());
  }

  @Test
  void keepsAnIdForAMinuteUnlessItIsSettled() {
    ids.add(chosen(1), 1);
    ids.add(chosen(2), 2);
    ids.add(new CommitNames(List.of(), chosen(2).ids()), 3);
    nanos.set(Duration.ofSeconds(60).toNanos());
    ids.forgetOld();
    assertThat(
            List.of(
                ids.versionOf(chosen(1).ids()),
                ids.versionOf(chosen(2).ids()),
                ids.forgottenThrough()))
        .containsExactly(1L, 0L, 0L);

    nanos.incrementAndGet();
    ids.forgetOld();

    assertThat(List.of(ids.versionOf(chosen(1).ids()), ids.forgottenThrough()))
        .containsExactly(0L, 1L);
  }

  @Test
  void whenFullItDropsTransactionsIdsAndThenRefusesChosenOnes() {
    ids.add(chosen(0), 1);
    ids.add(ofTransaction(0), 2);
    int added = 1;
    for (; ids.makeRoom(chosen(added)); added++) {
      ids.add(chosen(added), added + 2);
      assertThat(added).isLessThan(100_000);
    }

    assertThat(ids.versionOf(chosen(0).ids())).isEqualTo(1);
    assertThat(ids.versionOf(ofTransaction(0).ids())).isZero();
    assertThat(ids.forgottenThrough()).isEqualTo(2);
    assertThat(ids.makeRoom(ofTransaction(1))).isTrue();
  }

  @Test
  void savesOnlyDurableIds() {
    IntStream.rangeClosed(1, 10_000).forEach(version -> ids.add(chosen(version), version));

    ids.saveThrough(5_000, 9_999);

    CommitIds loaded = new CommitIds(home, options);
    assertThat(IntStream.rangeClosed(1, 9_999))
        .allMatch(version -> loaded.versionOf(chosen(version).ids()) == version);
    assertThat(loaded.versionOf(chosen(10_000).ids())).isZero();
  }
}
