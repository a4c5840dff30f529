package io.noticedb.simulation.sweep;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;

/** Makes up reads and writes. The data grows and shrinks by turns, so pages split and merge. */
final class Requests {
  private static final int KEYS = 160;
  private static final int GROWING_TRANSACTIONS = 70;
  private static final int SHRINKING_TRANSACTIONS = 40;

  /** Larger than a page, and than a block of the disk. */
  private static final int LARGE_VALUE_BYTES = 700;

  private final RandomGenerator random;
  private int transactions;

  Requests(RandomGenerator random) {
    this.random = random;
  }

  Query query() {
    int first = random.nextInt(KEYS);
    if (random.nextInt(3) == 0) {
      return new Query.Get(key(first));
    }
    Scan scan = Scan.of(KeyRange.of(key(first), key(first + random.nextInt(1, 24))));
    scan = random.nextBoolean() ? scan : scan.reverse();
    return new Query.Range(random.nextBoolean() ? scan : scan.limit(random.nextInt(1, 8)));
  }

  /** The writes of one transaction. */
  List<Mutation> mutations() {
    int turn = transactions++ % (GROWING_TRANSACTIONS + SHRINKING_TRANSACTIONS);
    boolean growing = turn < GROWING_TRANSACTIONS;
    List<Mutation> mutations = new ArrayList<>();
    int deletes = growing ? random.nextInt(2) : random.nextInt(4, 24);
    int first = random.nextInt(KEYS);
    for (int i = 0; i < deletes; i++) {
      mutations.add(new Mutation.Delete(key((first + i) % KEYS)));
    }
    for (int puts = growing ? random.nextInt(2, 8) : 1; puts > 0; puts--) {
      mutations.add(new Mutation.Put(key(random.nextInt(KEYS)), value()));
    }
    return mutations;
  }

  private byte[] value() {
    byte[] value = new byte[random.nextInt(60) == 0 ? LARGE_VALUE_BYTES : random.nextInt(40)];
    random.nextBytes(value);
    return value;
  }

  private static byte[] key(int number) {
    return ("k" + (1000 + number)).getBytes(UTF_8);
  }
}
