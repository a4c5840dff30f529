package io.noticedb.tc;

import static io.noticedb.tc.Rig.add;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.put;

import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Scan;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Random requests on a few keys, so that they often meet. */
record Workload(Random random) {
  static final List<String> KEYS = IntStream.range(10, 40).mapToObj(i -> "k" + i).toList();

  String key() {
    return KEYS.get(random.nextInt(KEYS.size()));
  }

  KeyRange range() {
    int start = random.nextInt(KEYS.size());
    int end = start + random.nextInt(random.nextInt(4) == 0 ? KEYS.size() : 3);
    return KeyRange.of(bytes(KEYS.get(start)), end < KEYS.size() ? bytes(KEYS.get(end)) : null);
  }

  Scan scan() {
    Scan scan = random.nextBoolean() ? Scan.all() : Scan.of(range());
    scan = random.nextBoolean() ? scan.reverse() : scan;
    scan = random.nextInt(4) == 0 ? scan.keysOnly() : scan;
    return random.nextBoolean() ? scan.limit(1 + random.nextInt(5)) : scan;
  }

  List<Mutation> mutations() {
    return Stream.generate(this::mutation).limit(1 + random.nextInt(4)).toList();
  }

  /** One that is likely to hold in the model. */
  Condition condition(Model model) {
    String key = key();
    Entry entry = model.get(random.nextInt(4) == 0 ? key() : key);
    return switch (random.nextInt(3)) {
      case 0 -> new Condition.Exists(bytes(key), entry != null);
      case 1 -> Condition.hasValue(bytes(key), entry == null ? new byte[0] : entry.value());
      default -> Condition.hasVersion(bytes(key), entry == null ? 0 : entry.version());
    };
  }

  private Mutation mutation() {
    return switch (random.nextInt(12)) {
      case 0 -> new Mutation.Delete(bytes(key()));
      case 1 -> new Mutation.DeleteRange(range());
      case 2, 3, 4 -> add(key(), delta());
      case 5, 6, 7 -> put(key(), value(), 1 + random.nextInt(100));
      default -> put(key(), value());
    };
  }

  private long delta() {
    return random.nextInt(10) == 0 ? random.nextLong() : random.nextInt(19) - 9;
  }

  private String value() {
    return switch (random.nextInt(30)) {
      case 0 -> "";
      case 1 -> "1".repeat(200);
      case 2 -> Long.toString(Long.MAX_VALUE);
      default -> Long.toString(delta());
    };
  }
}
