package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Changes;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Watch;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.log.LogTail;
import io.noticedb.tc.log.LoggedCommit;
import io.noticedb.tc.log.WriteWindow;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A {@link Watch} that follows the redo log from a position of its own. */
public final class LocalWatch implements Watch {
  private static final Duration MARK_PERIOD = Duration.ofMillis(500);

  private final Watches watches;
  private final @Nullable LeaderTerm term;
  private final KeyRange range;
  private final LogTail tail;
  private final Consumer<LocalWatch> onClose;
  private final Deque<Changes> ready = new ArrayDeque<>();
  private final Semaphore signals = new Semaphore(0);
  private volatile Runnable listener = () -> {};
  private volatile boolean closed;
  private Predicate<Write> window = write -> true;

  /** The last commit that was read from the log, and the last of which the caller has heard. */
  private volatile long readVersion;

  private volatile long reportedVersion;
  private volatile Deadline nextMark = Deadline.after(MARK_PERIOD);

  LocalWatch(
      Watches watches,
      KeyRange range,
      long afterVersion,
      LogTail tail,
      @Nullable LeaderTerm term,
      Consumer<LocalWatch> onClose) {
    this.watches = watches;
    this.term = term;
    this.range = range;
    this.tail = tail;
    this.onClose = onClose;
    readVersion = afterVersion;
    ready.add(new Changes(afterVersion, List.of()));
  }

  /**
   * Has {@code wake} run, on a thread that it must not block, whenever a poll that last returned
   * null may have more. A poll with a zero time-out reads one part of the log, and never waits for
   * commits.
   */
  public void onReady(Runnable wake) {
    listener = wake;
  }

  /** Has the polls deliver only those writes in the range that the window takes. */
  public void readThrough(WriteWindow window) {
    this.window = window;
  }

  @Override
  public @Nullable Changes poll(Duration timeout) {
    requireNonNull(timeout, "timeout is null");
    Deadline deadline = Deadline.after(timeout);
    do {
      signals.drainPermits();
      checkOpen();
      if (ready.isEmpty() && isBehind()) {
        tail.read(
            watches.deliverableVersion(),
            write -> range.contains(write.key()) && window.test(write),
            this::take);
      }
      if (ready.isEmpty() && isMarkDue()) {
        ready.add(new Changes(readVersion, List.of()));
      }
      Changes next = ready.poll();
      if (next != null) {
        reportedVersion = next.version();
        nextMark = Deadline.after(MARK_PERIOD);
        return next;
      }
    } while (awaitSignal(deadline));
    return null;
  }

  /** Polls without waiting, and takes all that was read, so that the watch itself keeps nothing. */
  public List<Changes> pollAll() {
    List<Changes> all = new ArrayList<>();
    for (Changes next;
        (all.isEmpty() || !ready.isEmpty()) && (next = poll(Duration.ZERO)) != null; ) {
      all.add(next);
    }
    return all;
  }

  private void take(LoggedCommit commit) {
    Changes inRange = commit.changesIn(range);
    if (!inRange.changes().isEmpty()) {
      ready.add(inRange);
    }
    readVersion = commit.version();
  }

  private boolean isBehind() {
    return readVersion < watches.deliverableVersion();
  }

  private boolean isMarkDue() {
    return readVersion > reportedVersion && nextMark.hasPassed();
  }

  void signalIfReady() {
    if (isBehind() || isMarkDue() || watches.haveEnded(term)) {
      signal();
    }
  }

  private void signal() {
    if (signals.availablePermits() == 0) {
      signals.release();
    }
    listener.run();
  }

  /** False once the time is up. */
  private boolean awaitSignal(Deadline deadline) {
    if (isBehind()) {
      watches.wake();
      return !deadline.hasPassed();
    }
    try {
      return signals.tryAcquire(
              TimeUnit.NANOSECONDS.convert(deadline.remaining()), TimeUnit.NANOSECONDS)
          && !deadline.hasPassed();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Reason.INTERRUPTED.exception("interrupted while waiting for a commit; poll again", e);
    }
  }

  private void checkOpen() {
    watches.checkOpen(term);
    if (closed) {
      throw Reason.CLOSED.exception("the watch is closed; open another");
    }
  }

  @Override
  public void close() {
    closed = true;
    onClose.accept(this);
    signals.release();
  }
}
