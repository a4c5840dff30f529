package io.noticedb.torture.workload;

import static io.noticedb.torture.workload.ListKeys.WINDOW_KEYS;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reads;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.ListOperation;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Makes the random calls of one attempt on lists, and notes each that succeeds. */
final class ListSteps {
  private static final int MOST_STEPS = 4;

  final List<ListOperation> done = new ArrayList<>();

  private final ListKeys keys;
  private final Random random;

  ListSteps(ListKeys keys, Random random) {
    this.keys = keys;
    this.random = random;
  }

  void readOnly(Transaction transaction) {
    for (int left = random.nextInt(MOST_STEPS); left >= 0; left--) {
      read(transaction);
    }
  }

  void mixed(Transaction transaction) {
    int steps = 1 + random.nextInt(MOST_STEPS);
    int sureAppend = random.nextInt(steps);
    for (int step = 0; step < steps; step++) {
      if (step == sureAppend || random.nextInt(4) == 0) {
        int key = keys.anyList(random);
        transaction.write(append(key, get(transaction, key)));
      } else if (random.nextInt(4) == 0) {
        ListOperation.DeleteRange tokens = keys.claimTokens(random);
        transaction.deleteRange(keys.range(tokens.from(), tokens.to()));
        done.add(tokens);
      } else {
        read(transaction);
      }
    }
  }

  /** Reads one or two keys, and has the commit append to the first if none of them has changed. */
  void appendIfUnchanged(Reads store, Commit commit) {
    int key = keys.anyList(random);
    List<Integer> numbers =
        random.nextBoolean() ? List.of(key) : List.of(key, keys.anyList(random));
    List<@Nullable Entry> entries = getAll(store, numbers);
    for (int i = 0; i < numbers.size(); i++) {
      commit.require(unchanged(keys.key(numbers.get(i)), entries.get(i)));
    }
    commit.write(append(key, keys.listOf(key, entries.get(0))));
  }

  private Condition unchanged(byte[] key, @Nullable Entry entry) {
    if (random.nextBoolean()) {
      return Condition.hasVersion(key, entry == null ? 0 : entry.version());
    }
    return entry == null ? Condition.absent(key) : Condition.hasValue(key, entry.value());
  }

  private void read(Reads reads) {
    int key = keys.anyListOrToken(random);
    switch (random.nextInt(4)) {
      case 0 -> get(reads, key);
      case 1 -> getAll(reads, List.of(key, keys.anyList(random), keys.anyListOrToken(random)));
      default -> scan(reads, key, key + 1 + random.nextInt(WINDOW_KEYS / 2));
    }
  }

  private List<Integer> get(Reads reads, int key) {
    List<Integer> list = keys.listOf(key, reads.getEntry(keys.key(key)));
    done.add(new ListOperation.Get(key, list));
    return list;
  }

  private List<@Nullable Entry> getAll(Reads reads, List<Integer> numbers) {
    List<@Nullable Entry> entries = reads.getAll(numbers.stream().map(keys::key).toList());
    for (int i = 0; i < numbers.size(); i++) {
      done.add(new ListOperation.Get(numbers.get(i), keys.listOf(numbers.get(i), entries.get(i))));
    }
    return entries;
  }

  private Mutation append(int key, List<Integer> before) {
    int element = keys.newElement();
    List<Integer> list = new ArrayList<>(before);
    list.add(element);
    done.add(new ListOperation.Append(key, element));
    return new Mutation.Put(keys.key(key), Numbers.encode(list));
  }

  private void scan(Reads reads, int from, int to) {
    boolean reverse = random.nextBoolean();
    int limit = 1 + random.nextInt(WINDOW_KEYS / 2);
    Scan scan = Scan.of(keys.range(from, to)).limit(limit);
    List<Entry> entries = reads.scan(reverse ? scan.reverse() : scan).toList();

    List<Integer> found = entries.stream().map(keys::numberOf).toList();
    List<Integer> proper =
        IntStream.range(from, to)
            .map(key -> reverse ? from + to - 1 - key : key)
            .filter(found::contains)
            .limit(limit)
            .boxed()
            .toList();
    if (!found.equals(proper)) {
      throw new Violation(
          Anomaly.Kind.WRONG_DATA,
          "a scan of keys %s to %s (reverse %s, limit %s) returned keys %s",
          from,
          to - 1,
          reverse,
          limit,
          found);
    }
    boolean full = found.size() == limit; // It then says nothing of the keys past its last.
    int low = full && reverse ? found.get(limit - 1) : from;
    int high = full && !reverse ? found.get(limit - 1) + 1 : to;
    done.add(new ListOperation.Range(low, high, keys.listsIn(low, high, entries)));
  }
}
