package io.noticedb.bench.load;

import io.noticedb.bench.engine.DataSet;
import java.util.SplittableRandom;

/** One caller's seeded choices of keys and operations. */
final class Chooser {
  private final int records;
  private final SplittableRandom random;
  private final Zipfian zipfian;

  Chooser(int records, long seed) {
    this.records = records;
    this.random = new SplittableRandom(seed);
    this.zipfian = new Zipfian(records, random::nextLong);
  }

  byte[] uniformKey() {
    return DataSet.key(random.nextInt(records));
  }

  byte[] zipfianKey() {
    return DataSet.key(zipfian.next());
  }

  byte[] valueFor(byte[] key) {
    return DataSet.value(key, random.nextLong());
  }

  boolean percent(int chance) {
    return random.nextInt(100) < chance;
  }
}
