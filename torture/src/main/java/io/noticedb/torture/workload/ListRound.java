package io.noticedb.torture.workload;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Attempt;
import io.noticedb.torture.history.Checker;
import io.noticedb.torture.history.Operation;
import io.noticedb.torture.history.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Random appends, gets and scans for the {@link Checker}. They fall in a narrow window that slides
 * over the keys, so that lists stay short, transactions collide, and scans keep crossing keys that
 * are about to appear.
 */
final class ListRound implements Round {
  private static final int WINDOW_KEYS = 12;
  private static final int APPENDS_PER_SLIDE = 6;
  private static final int MOST_STEPS = 4;

  private final Prefix keys;
  private final AtomicInteger nextId = new AtomicInteger();
  private final AtomicInteger nextElement = new AtomicInteger();
  private final AtomicLong clock = new AtomicLong();
  private final Queue<Attempt> attempts = new ConcurrentLinkedQueue<>();

  ListRound(Prefix keys) {
    this.keys = keys;
  }

  @Override
  public void attempt(Transactor transactor, Random random) {
    List<Operation> done = new ArrayList<>();
    long began = clock.incrementAndGet();
    Outcome outcome =
        random.nextInt(4) == 0
            ? transactor.read(transaction -> new Steps(transaction, random, done).readOnly())
            : transactor.write(transaction -> new Steps(transaction, random, done).mixed());
    attempts.add(
        new Attempt(nextId.getAndIncrement(), began, clock.incrementAndGet(), outcome, done));
  }

  @Override
  public List<Anomaly> judge(List<Entry> stored) {
    return Checker.check(List.copyOf(attempts), lists(stored));
  }

  @Override
  public Stream<String> history() {
    return attempts.stream().map(Attempt::toString);
  }

  private Map<Integer, List<Integer>> lists(List<Entry> entries) {
    Map<Integer, List<Integer>> lists = new TreeMap<>();
    entries.forEach(entry -> lists.put(keys.numberOf(entry), Numbers.decode(entry.value())));
    return lists;
  }

  /** Makes one transaction's calls, and notes each that succeeds. */
  private final class Steps {
    private final Transaction transaction;
    private final Random random;
    private final List<Operation> done;
    private final int firstKey = nextElement.get() / APPENDS_PER_SLIDE;

    Steps(Transaction transaction, Random random, List<Operation> done) {
      this.transaction = transaction;
      this.random = random;
      this.done = done;
    }

    void readOnly() {
      for (int left = random.nextInt(MOST_STEPS); left >= 0; left--) {
        read();
      }
    }

    void mixed() {
      int steps = 1 + random.nextInt(MOST_STEPS);
      int sureAppend = random.nextInt(steps);
      for (int step = 0; step < steps; step++) {
        if (step == sureAppend || random.nextInt(3) == 0) {
          append(anyKey());
        } else {
          read();
        }
      }
    }

    private void read() {
      if (random.nextInt(3) == 0) {
        get(anyKey());
      } else {
        int from = anyKey();
        scan(from, from + 1 + random.nextInt(WINDOW_KEYS / 2));
      }
    }

    private List<Integer> get(int key) {
      List<Integer> list = Numbers.decode(transaction.get(keys.child(key).key()));
      done.add(new Operation.Get(key, list));
      return list;
    }

    private void append(int key) {
      List<Integer> list = new ArrayList<>(get(key));
      int element = nextElement.getAndIncrement();
      list.add(element);
      transaction.put(keys.child(key).key(), Numbers.encode(list));
      done.add(new Operation.Append(key, element));
    }

    private void scan(int from, int to) {
      boolean reverse = random.nextBoolean();
      int limit = 1 + random.nextInt(WINDOW_KEYS / 2);
      Scan scan = Scan.of(KeyRange.of(keys.child(from).key(), keys.child(to).key())).limit(limit);
      List<Entry> entries = transaction.scan(reverse ? scan.reverse() : scan).toList();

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
            Anomaly.Kind.WRONG_DATA.of(
                "a scan of keys %s to %s (reverse %s, limit %s) returned keys %s",
                from, to - 1, reverse, limit, found));
      }
      if (found.size() < limit) {
        done.add(new Operation.Range(from, to, lists(entries)));
      } else { // It says nothing of the keys past its last.
        int last = found.get(limit - 1);
        done.add(
            new Operation.Range(reverse ? last : from, reverse ? to : last + 1, lists(entries)));
      }
    }

    private int anyKey() {
      return firstKey + random.nextInt(WINDOW_KEYS);
    }
  }
}
