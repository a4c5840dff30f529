package io.noticedb.bench.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ZipfianTest {
  private static final int DRAWS = 1_000_000;

  @ParameterizedTest
  @ValueSource(ints = {100, 1_000_000})
  void drawsEachBandOfNumbersAsOftenAsItsWeightSays(int numbers) {
    double[] weights = new double[Integer.SIZE];
    for (int number = 0; number < numbers; number++) {
      weights[band(number)] += Math.pow(number + 1, -0.99);
    }
    int[] counts = new int[Integer.SIZE];
    Zipfian zipfian = new Zipfian(numbers, new SplittableRandom(1)::nextLong);
    for (int draw = 0; draw < DRAWS; draw++) {
      counts[band(zipfian.next())]++;
    }

    double total = Arrays.stream(weights).sum();
    for (int band = 0; band < counts.length; band++) {
      double expected = DRAWS * weights[band] / total;
      assertThat((double) counts[band]).isCloseTo(expected, within(4 * Math.sqrt(expected)));
    }
  }

  /** Bands double in width. */
  private static int band(int number) {
    return Integer.numberOfLeadingZeros(number + 1);
  }
}
