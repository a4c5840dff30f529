package io.noticedb.torture.workload;

import io.noticedb.api.Entry;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Anomaly.Kind;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.Collectors;

/**
 * Large commits that work the parts of the store which small ones leave idle. Each is more than one
 * batch to the DC, and a round is more than its cache. Neighbouring keys differ only at their ends,
 * so index terms are long and a few megabytes make a tall tree.
 */
final class BulkRound extends LedgerRound {
  private static final int RECORDS = 200;
  private static final int NEIGHBOURS = 10;
  private static final String PADDING = "x".repeat(3000);
  private static final int VALUE_BYTES = 6000;

  private final KeyPrefix keys;

  BulkRound(KeyPrefix keys) {
    this.keys = keys;
  }

  @Override
  public void attempt(Transactor transactor, Random random) {
    runNumbered(
        number ->
            transactor.write(
                transaction -> {
                  for (int index = 0; index < RECORDS; index++) {
                    byte[] key = key(number, index);
                    transaction.put(key, valueOf(key));
                  }
                }));
  }

  @Override
  public List<Anomaly> check(List<Entry> stored) {
    Map<Integer, List<Entry>> commits =
        stored.stream().collect(Collectors.groupingBy(keys::numberOf));
    List<Anomaly> anomalies = reconcile(commits.keySet());
    commits.forEach(
        (number, entries) -> {
          if (entries.size() != RECORDS) {
            anomalies.add(
                Kind.PARTIAL_COMMIT.of(
                    "T%s wrote %s records, and has %s", number, RECORDS, entries.size()));
            return;
          }
          for (int index = 0; index < RECORDS; index++) {
            Entry entry = entries.get(index);
            byte[] key = key(number, index);
            if (!Arrays.equals(entry.key(), key) || !Arrays.equals(entry.value(), valueOf(key))) {
              anomalies.add(
                  Kind.WRONG_DATA.of("record %s of T%s reads as %s", index, number, entry));
              return;
            }
          }
        });
    return anomalies;
  }

  private byte[] key(int number, int index) {
    return keys.child(number).child(index / NEIGHBOURS).child(PADDING).child(index).key();
  }

  private static byte[] valueOf(byte[] key) {
    byte[] value = new byte[VALUE_BYTES];
    new SplittableRandom(Arrays.hashCode(key)).nextBytes(value);
    return value;
  }
}
