package io.noticedb.torture.history;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Transactions that ran one at a time, with overlapping intervals and every kind of outcome. */
class SerialHistoryTest {
  private static final int ATTEMPTS = 600;
  private static final int KEYS = 40;

  private final List<Attempt> history = new ArrayList<>();
  private TreeMap<Integer, List<Integer>> lists = new TreeMap<>();
  private int nextElement;

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2, 3, 4, 5, 6, 7, 8})
  void passesUntilOneStaleReadIsAdded(long seed) {
    Random random = new Random(seed);
    for (int id = 0; id < ATTEMPTS; id++) {
      runOne(id, random);
    }
    Collections.shuffle(history, random);
    assertThat(Checker.check(history, lists)).isEmpty();

    ListOperation stale = new ListOperation.Range(0, KEYS, Map.of());
    history.add(new Attempt(ATTEMPTS, 300, 301, Outcome.COMMITTED, List.of(stale)));
    assertThat(Checker.check(history, lists))
        .singleElement()
        .satisfies(
            anomaly -> {
              assertThat(anomaly.kind()).isEqualTo(Anomaly.Kind.CYCLE);
              assertThat(anomaly.explanation()).contains("T" + ATTEMPTS).hasLineCount(5);
            });
  }

  /** The attempt takes effect at the tick of its id. */
  private void runOne(int id, Random random) {
    TreeMap<Integer, List<Integer>> view = new TreeMap<>(lists);
    List<ListOperation> operations = new ArrayList<>();
    for (int left = random.nextInt(5); left >= 0; left--) {
      int key = random.nextInt(KEYS);
      List<Integer> list = view.getOrDefault(key, List.of());
      switch (random.nextInt(3)) {
        case 0 -> operations.add(new ListOperation.Get(key, list));
        case 1 ->
            operations.add(
                new ListOperation.Range(key, key + 5, Map.copyOf(view.subMap(key, key + 5))));
        default -> {
          view.put(key, Stream.concat(list.stream(), Stream.of(nextElement)).toList());
          operations.add(new ListOperation.Append(key, nextElement++));
        }
      }
    }
    Outcome outcome = List.of(Outcome.values()).get(random.nextInt(3));
    if (outcome == Outcome.COMMITTED || (outcome == Outcome.UNKNOWN && random.nextBoolean())) {
      lists = view;
    }
    long began = id - random.nextLong(10);
    long ended = outcome == Outcome.UNKNOWN ? began : id + random.nextLong(10);
    history.add(new Attempt(id, began, ended, outcome, operations));
  }
}
