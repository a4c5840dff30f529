package io.noticedb.transfer;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reads;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Puts a range back as a past snapshot has it, with new commits. It compares that snapshot with one
 * of the present, and commits the differences in key order, a batch at a time. Running it again
 * with the same snapshot finishes one that was cut short. One thread may call.
 */
public final class Revert {
  private static final int BATCH_BYTES = 1 << 20;
  private static final int BATCH_KEYS = 10_000;

  /** How many keys have got their old values back, and how many newer ones have been deleted. */
  public record Counts(long restored, long deleted) {}

  private final Store store;
  private final InstantSource clock;
  private final boolean missingOnly;
  private final boolean dryRun;
  private final List<Entry> puts = new ArrayList<>();
  private final List<byte[]> deletes = new ArrayList<>();
  private long batchBytes;
  private Counts counts = new Counts(0, 0);

  /**
   * Makes one that has done nothing yet.
   *
   * @param missingOnly only to bring back keys that are absent, and never to change another
   * @param dryRun only to count
   */
  public Revert(Store store, InstantSource clock, boolean missingOnly, boolean dryRun) {
    this.store = store;
    this.clock = clock;
    this.missingOnly = missingOnly;
    this.dryRun = dryRun;
  }

  /** A key keeps its old expiry time, and so stays away if that has passed. */
  public void run(Reads past, KeyRange range) {
    Scan scan = Scan.of(range);
    try (Cursor before = past.scan(scan);
        Cursor after = store.scan(missingOnly ? scan.keysOnly() : scan)) {
      Entry old = nextAlive(before);
      Entry current = after.hasNext() ? after.next() : null;
      while (old != null || (current != null && !missingOnly)) {
        int order =
            old == null ? 1 : current == null ? -1 : Keys.ORDER.compare(old.key(), current.key());
        compare(order <= 0 ? old : null, order >= 0 ? current : null);
        old = order <= 0 ? nextAlive(before) : old;
        current = order < 0 ? current : after.hasNext() ? after.next() : null;
        ScanOutput.showProgress(order < 0 ? after : before); // Or the one that waits would be idle.
      }
      flush();
    }
  }

  /** What has been committed so far, or would have been. */
  public Counts counts() {
    return counts;
  }

  private @Nullable Entry nextAlive(Cursor cursor) {
    while (cursor.hasNext()) {
      Entry entry = cursor.next();
      if (entry.expiresAtMillis() == Entry.NEVER || entry.expiresAtMillis() > clock.millis()) {
        return entry;
      }
    }
    return null;
  }

  private void compare(@Nullable Entry old, @Nullable Entry current) {
    if (Thread.currentThread().isInterrupted()) {
      throw Reason.INTERRUPTED.exception("the revert was interrupted");
    }
    if (old != null && (current == null || !(missingOnly || isSame(old, current)))) {
      puts.add(old);
      batchBytes += old.key().length + old.value().length;
    } else if (old == null && current != null && !missingOnly) {
      deletes.add(current.key());
      batchBytes += current.key().length;
    }
    if (batchBytes >= BATCH_BYTES || puts.size() + deletes.size() >= BATCH_KEYS) {
      flush();
    }
  }

  private static boolean isSame(Entry old, Entry current) {
    return Arrays.equals(old.value(), current.value())
        && old.expiresAtMillis() == current.expiresAtMillis();
  }

  private void flush() {
    long restored = dryRun || batchIsEmpty() ? puts.size() : store.call(this::write);
    counts = new Counts(counts.restored + restored, counts.deleted + deletes.size());
    puts.clear();
    deletes.clear();
    batchBytes = 0;
  }

  private boolean batchIsEmpty() {
    return puts.isEmpty() && deletes.isEmpty();
  }

  /** Returns how many keys it puts. One that was missing may have been written again since. */
  private int write(Transaction batch) {
    List<@Nullable Entry> present =
        missingOnly ? batch.getAll(puts.stream().map(Entry::key).toList()) : List.of();
    int restored = 0;
    for (int i = 0; i < puts.size(); i++) {
      Entry old = puts.get(i);
      if (!missingOnly || present.get(i) == null) {
        long leftMillis =
            old.expiresAtMillis() == Entry.NEVER
                ? 0
                : Math.max(1, old.expiresAtMillis() - clock.millis());
        batch.write(new Mutation.Put(old.key(), old.value(), Duration.ofMillis(leftMillis)));
        restored++;
      }
    }
    deletes.forEach(batch::delete);
    return restored;
  }
}
