package io.noticedb.torture.workload;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.torture.history.Anomaly.Kind;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.zip.CRC32C;

/**
 * Rereads checked rounds, since a later fault could undo what was there when they were checked. The
 * newest must stay as they were, and the rest are deleted and must stay so. One thread may call.
 */
final class Archive {
  private static final int DELETES_PER_COMMIT = 400;

  private record Kept(KeyPrefix keys, int records, long checksum) {}

  private final Transactor transactor;
  private final KeyPrefix workload;
  private final int capacity;
  private final Deque<Kept> kept = new ArrayDeque<>();
  private KeyRange deleted;
  private boolean byRange;

  Archive(Transactor transactor, KeyPrefix workload, int capacity) {
    this.transactor = transactor;
    this.workload = workload;
    this.capacity = capacity;
    deleted = KeyRange.of(workload.key(), workload.key());
  }

  /** Adds a round whose keys follow all before it. If that makes too many, the oldest goes. */
  void add(KeyPrefix keys, List<Entry> stored) throws InterruptedException {
    kept.add(new Kept(keys, stored.size(), checksum(stored)));
    if (kept.size() <= capacity) {
      return;
    }
    Kept oldest = kept.remove();
    delete(oldest.keys(), reread(oldest));
    deleted = KeyRange.of(workload.key(), oldest.keys().range().end());
    checkDeleted();
  }

  void checkAll() throws InterruptedException {
    for (Kept round : kept) {
      reread(round);
    }
    checkDeleted();
  }

  /** Deletes rounds by range and key by key, alternately. No late try can reach a later round. */
  private void delete(KeyPrefix keys, List<Entry> entries) throws InterruptedException {
    byRange = !byRange;
    if (byRange) {
      transactor.commitAndFence(transaction -> transaction.deleteRange(keys.range()));
      return;
    }
    for (int from = 0; from < entries.size(); from += DELETES_PER_COMMIT) {
      List<Entry> some = entries.subList(from, Math.min(entries.size(), from + DELETES_PER_COMMIT));
      transactor.commitAndFence(
          transaction -> some.forEach(entry -> transaction.delete(entry.key())));
    }
  }

  private List<Entry> reread(Kept round) throws InterruptedException {
    List<Entry> entries = transactor.readSettled(round.keys().range());
    if (entries.size() != round.records() || checksum(entries) != round.checksum()) {
      throw new Violation(
          Kind.LOST_WRITE,
          "the %s records under %s changed after they were checked, and now number %s",
          round.records(),
          round.keys().text(),
          entries.size());
    }
    return entries;
  }

  private void checkDeleted() throws InterruptedException {
    List<Entry> revived = transactor.readSettled(deleted);
    if (!revived.isEmpty()) {
      throw new Violation(
          Kind.LOST_WRITE,
          "%s deleted records are back, the first being %s",
          revived.size(),
          revived.get(0));
    }
  }

  private static long checksum(List<Entry> entries) {
    CRC32C sum = new CRC32C();
    for (Entry entry : entries) {
      sum.update(entry.key());
      sum.update(entry.value());
      sum.update(ByteBuffer.allocate(Long.BYTES).putLong(entry.version()).flip());
    }
    return sum.getValue();
  }
}
