package io.noticedb.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MemoryPoolTest {
  private final MemoryPool pool = new MemoryPool(1000);

  @Test
  void aRefusalTakesNothingAndAReleaseMakesRoom() {
    assertThat(pool.tryReserve(600, false)).isTrue();
    assertThat(pool.tryReserve(401, false)).isFalse();
    assertThat(pool.reservedBytes()).isEqualTo(600);
    pool.release(1);
    assertThat(pool.tryReserve(401, false)).isTrue();
  }

  @Test
  void smallCallersMayGoAQuarterBeyond() {
    assertThat(pool.tryReserve(1000, false)).isTrue();
    assertThat(pool.tryReserve(250, true)).isTrue();
    assertThat(pool.tryReserve(1, true)).isFalse();
  }

  @Test
  void overcommitmentExceedsTheCapacityByOneReservation() {
    assertThat(pool.tryOvercommit(1000)).isTrue();
    assertThat(pool.tryOvercommit(5000)).isTrue();
    assertThat(pool.tryOvercommit(1)).isFalse();
  }

  @Test
  void concurrentCallersFillThePoolExactly() {
    assertThat(IntStream.range(0, 10_000).parallel().filter(i -> pool.tryReserve(1, false)).count())
        .isEqualTo(1000);
  }
}
