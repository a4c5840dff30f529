package io.noticedb.bench.load;

import java.util.Arrays;
import org.apache.commons.rng.UniformRandomProvider;
import org.apache.commons.rng.sampling.distribution.AliasMethodDiscreteSampler;
import org.apache.commons.rng.sampling.distribution.DiscreteSampler;

/**
 * Draws number {@code k} from 0 on with a chance proportional to {@code (k + 1)^-0.99}, at a cost
 * that is small beside a cached get.
 *
 * <p>The commonest numbers come from an alias table that stays in the processor's cache. Its last
 * entry stands for all the others, which come from inverting the integral of the density. That is
 * within one part in a million of their exact chances.
 */
final class Zipfian {
  private static final double EXPONENT = 0.99;
  private static final double POWER = 1 - EXPONENT;
  private static final int TABLE_NUMBERS = 511;

  private final UniformRandomProvider random;
  private final int numbers;
  private final int tabled;
  private final double tailStart;
  private final double tailWidth;
  private final DiscreteSampler table;

  Zipfian(int numbers, UniformRandomProvider random) {
    this.random = random;
    this.numbers = numbers;
    tabled = Math.min(numbers, TABLE_NUMBERS);
    tailStart = Math.pow(tabled + 0.5, POWER);
    tailWidth = Math.pow(numbers + 0.5, POWER) - tailStart;
    double[] weights = new double[tabled + 1];
    Arrays.setAll(weights, k -> k < tabled ? Math.pow(k + 1, -EXPONENT) : tailWidth / POWER);
    table = AliasMethodDiscreteSampler.of(random, weights);
  }

  int next() {
    int number = table.sample();
    if (number < tabled) {
      return number;
    }
    double rank = Math.pow(tailStart + tailWidth * random.nextDouble(), 1 / POWER);
    return Math.min(numbers - 1, (int) (rank - 0.5));
  }
}
