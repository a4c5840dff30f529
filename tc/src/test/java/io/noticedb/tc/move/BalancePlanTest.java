package io.noticedb.tc.move;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BalancePlanTest {
  private final String[] owners = new String[120];

  @Test
  void aStoreGrowsAndShrinksEvenlyAndCopiesOnlyWhatItMust() {
    Arrays.fill(owners, "a");

    assertThat(balance("a", "b")).isEqualTo(60);
    assertThat(balance("a", "b")).isZero();
    assertThat(balance("a", "b", "c", "d")).isEqualTo(60);
    assertThat(balance("b", "c", "d")).isEqualTo(30);
    assertThat(balance("e")).isEqualTo(120);
  }

  /** Carries out the plan for keys of one size, and returns how many moved. */
  private long balance(String... dcs) {
    List<BalancePlan.Share> shares =
        IntStream.range(0, owners.length)
            .mapToObj(
                i ->
                    new BalancePlan.Share(
                        KeyRange.of(new byte[] {(byte) i}, new byte[] {(byte) (i + 1)}),
                        owners[i],
                        100))
            .toList();
    List<Move> moves = BalancePlan.of(shares, List.of(dcs));
    moves.forEach(
        move -> Arrays.fill(owners, move.range().start()[0], move.range().end()[0], move.to()));
    assertThat(dcs)
        .allMatch(dc -> Collections.frequency(List.of(owners), dc) == owners.length / dcs.length);
    return moves.stream().mapToLong(Move::bytes).sum() / 100;
  }
}
