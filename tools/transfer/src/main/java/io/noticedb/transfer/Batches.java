package io.noticedb.transfer;

import io.noticedb.api.Commit;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Entry;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.concurrent.Backoff;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/**
 * Commits records in the file's order, one batch at a time, and counts what is committed.
 *
 * <p>So at any moment the committed records are a prefix of the file, and at most one batch is in
 * doubt.
 */
final class Batches {
  private static final int FULL_BYTES = 1 << 20;

  private static final Backoff BACKOFF =
      new Backoff(Duration.ofMillis(1), Duration.ofSeconds(10), 0);

  /** Together the pauses last 16 s. */
  private static final int MAX_PAUSES = 14;

  private final Consumer<Commit> store;
  private final InstantSource clock;
  private final int fullRecords;
  private final Runnable checkRunning;
  private final List<Item> pending = new ArrayList<>();
  private long pendingBytes;
  private long committed;
  private long expired;
  private long throughLine;
  private boolean inDoubt;

  /** {@code checkRunning} throws if nothing more should be sent. */
  Batches(Consumer<Commit> store, InstantSource clock, int fullRecords, Runnable checkRunning) {
    this.store = store;
    this.clock = clock;
    this.fullRecords = fullRecords;
    this.checkRunning = checkRunning;
  }

  void add(Item item) {
    pending.add(item);
    pendingBytes += item.key().length + item.value().length;
    if (pending.size() >= fullRecords || pendingBytes >= FULL_BYTES) {
      flush();
    }
  }

  void flush() {
    for (int pauses = 0; !pending.isEmpty(); pauses++) {
      checkRunning.run();
      try {
        commit();
      } catch (NoticeDbException e) {
        inDoubt = e instanceof CommitUnknownException;
        if (e.reason() != Reason.OVERLOADED || pauses == MAX_PAUSES) {
          throw e;
        }
        LockSupport.parkNanos(BACKOFF.pauseNanos(pauses + 1));
      }
    }
  }

  private void commit() {
    long now = clock.millis();
    Commit commit = Commit.of();
    for (Item item : pending) {
      if (item.expiresAtMillis() == Entry.NEVER) {
        commit.put(item.key(), item.value());
      } else if (item.expiresAtMillis() > now) {
        Duration left = Duration.ofMillis(item.expiresAtMillis() - now);
        commit.write(new Mutation.Put(item.key(), item.value(), left));
      }
    }
    int live = commit.mutations().size();
    if (live > 0) {
      inDoubt = true;
      store.accept(commit);
      inDoubt = false;
    }
    committed += live;
    expired += pending.size() - live;
    throughLine = lastPendingLine();
    pending.clear();
    pendingBytes = 0;
  }

  private long lastPendingLine() {
    return pending.get(pending.size() - 1).lastLine();
  }

  Import.Result result(List<String> notes) {
    return new Import.Result(committed, expired, notes);
  }

  /** After a failure: what is in the store, and how to go on. */
  String describeProgress(long fromLine) {
    String done =
        throughLine == 0
            ? (inDoubt ? "Nothing is known to be committed." : "Nothing was committed.")
            : "Committed %s, through line %s.".formatted(Import.records(committed), throughLine);
    String doubt =
        inDoubt
            ? " In doubt: the batch of lines %s to %s, which applied whole or not at all."
                .formatted(pending.get(0).firstLine(), lastPendingLine())
            : "";
    long resume = Math.max(fromLine, throughLine + 1);
    return done + doubt + (resume > 1 ? " Resume with --from-line " + resume : " Import it again");
  }
}
