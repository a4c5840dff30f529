package io.noticedb.bench;

import java.util.SplittableRandom;
import org.apache.commons.rng.sampling.distribution.DiscreteSampler;
import org.apache.commons.rng.sampling.distribution.RejectionInversionZipfSampler;

/** One caller's seeded choices of keys and operations. */
final class Chooser {
  private static final double ZIPF_EXPONENT = 0.99;

  private final int records;
  private final SplittableRandom random;
  private final DiscreteSampler zipf;

  Chooser(int records, long seed) {
    this.records = records;
    this.random = new SplittableRandom(seed);
    this.zipf = RejectionInversionZipfSampler.of(random::nextLong, records, ZIPF_EXPONENT);
  }

  byte[] uniformKey() {
    return Records.key(random.nextInt(records));
  }

  byte[] zipfianKey() {
    return Records.key(zipf.sample() - 1);
  }

  byte[] valueFor(byte[] key) {
    return Records.value(key, random.nextLong());
  }

  boolean percent(int chance) {
    return random.nextInt(100) < chance;
  }
}
