package io.noticedb.torture.workload;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.torture.history.ListOperation;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The numbered keys of a {@link ListRound}: lists, and after them the tokens that {@link
 * ListOperation.DeleteRange} needs. Any thread may call.
 *
 * <p>Calls fall in a narrow window that slides over each kind, so that lists stay short,
 * transactions collide, and reads keep crossing keys that are about to appear or go.
 */
final class ListKeys {
  static final int WINDOW_KEYS = 12;
  static final int FIRST_TOKEN = 1_000_000;
  static final int END = FIRST_TOKEN + 300;

  private static final int APPENDS_PER_SLIDE = 6;
  private static final int MOST_TOKENS_PER_DELETE = 3;

  private final KeyPrefix prefix;
  private final AtomicInteger nextElement = new AtomicInteger();
  private final AtomicInteger nextToken = new AtomicInteger(FIRST_TOKEN);

  ListKeys(KeyPrefix prefix) {
    this.prefix = prefix;
  }

  int anyList(Random random) {
    return nextElement.get() / APPENDS_PER_SLIDE + random.nextInt(WINDOW_KEYS);
  }

  int anyListOrToken(Random random) {
    return random.nextInt(4) == 0
        ? Math.max(FIRST_TOKEN, nextToken.get() - WINDOW_KEYS / 2) + random.nextInt(WINDOW_KEYS)
        : anyList(random);
  }

  int newElement() {
    return nextElement.getAndIncrement();
  }

  /** Some tokens that no other caller will get. The range is empty once all are given out. */
  ListOperation.DeleteRange claimTokens(Random random) {
    int count = 1 + random.nextInt(MOST_TOKENS_PER_DELETE);
    int from = nextToken.getAndUpdate(next -> Math.min(END, next + count));
    return new ListOperation.DeleteRange(from, Math.min(END, from + count));
  }

  byte[] key(int number) {
    return prefix.child(number).key();
  }

  KeyRange range(int from, int to) {
    return KeyRange.of(key(from), key(to));
  }

  int numberOf(Entry entry) {
    return prefix.numberOf(entry);
  }

  /** The list that the history records for a key that has this entry, or none. */
  List<Integer> listOf(int key, @Nullable Entry entry) {
    if (key >= FIRST_TOKEN && key < END) {
      return entry == null ? ListOperation.DeleteRange.DELETED : List.of();
    }
    return Numbers.decode(entry == null ? null : entry.value());
  }

  /** The lists that are not empty, given every entry in {@code [from, to)}. */
  Map<Integer, List<Integer>> listsIn(int from, int to, List<Entry> entries) {
    Map<Integer, List<Integer>> lists = new TreeMap<>();
    for (int token = Math.max(from, FIRST_TOKEN); token < Math.min(to, END); token++) {
      lists.put(token, listOf(token, null));
    }
    entries.forEach(entry -> lists.put(numberOf(entry), listOf(numberOf(entry), entry)));
    lists.values().removeIf(List::isEmpty);
    return lists;
  }
}
