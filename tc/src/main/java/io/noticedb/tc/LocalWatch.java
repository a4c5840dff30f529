package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Watch;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.log.LogTail;
import io.noticedb.tc.log.LoggedCommit;
import io.noticedb.tc.log.WriteWindow;
import io.noticedb.tc.read.PastState;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Watch} that follows the redo log from a position of its own, and skips what the {@link
 * WatchRouter} has found to hold nothing for it.
 */
public final class LocalWatch implements Watch {
  private static final Duration MARK_PERIOD = Duration.ofMillis(500);

  /** The commits after a version and up to a place, of which none touches the range. */
  private record Quiet(long afterVersion, LogTail.Place end) {}

  final KeyRange range;

  private final Watches watches;
  private final @Nullable LeaderTerm term;

  private final LogTail tail;
  private final Consumer<LocalWatch> onClose;
  private final Deque<Delivery> ready = new ArrayDeque<>();
  private final @Nullable PastState past;
  private final Semaphore signals = new Semaphore(0);
  private volatile Runnable listener = () -> {};
  private volatile boolean closed;
  private Delivery last;
  private Predicate<Write> window = write -> true;

  /** The last commit that was read from the log, and the last of which the caller has heard. */
  private volatile long readVersion;

  private volatile long reportedVersion;
  private volatile Deadline nextMark = Deadline.after(MARK_PERIOD);

  /** No routed commit after this one touches the range. */
  private volatile long touchedVersion = Long.MAX_VALUE;

  /** What lies before the commits that woke this watch. */
  private volatile Quiet quiet = new Quiet(0, new LogTail.Place(0, 0));

  LocalWatch(
      Watches watches,
      KeyRange range,
      LogTail tail,
      @Nullable LeaderTerm term,
      @Nullable PastState past,
      Consumer<LocalWatch> onClose) {
    this.past = past;
    this.watches = watches;
    this.term = term;
    this.range = range;
    this.tail = tail;
    this.onClose = onClose;
    readVersion = tail.place().version();
    last = mark();
    ready.add(last);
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
      if (ready.isEmpty()) {
        read();
      }
      if (ready.isEmpty() && isMarkDue(readVersion)) {
        ready.add(mark());
      }
      Delivery next = ready.poll();
      if (next != null) {
        last = next;
        reportedVersion = next.changes().version();
        nextMark = Deadline.after(MARK_PERIOD);
        return next.changes();
      }
    } while (awaitSignal(deadline));
    return null;
  }

  /** Polls without waiting, and takes all that was read, so that the watch itself keeps nothing. */
  public List<Delivery> pollAll() {
    List<Delivery> all = new ArrayList<>();
    while ((all.isEmpty() || !ready.isEmpty()) && poll(Duration.ZERO) != null) {
      all.add(last);
    }
    last = mark();
    return all;
  }

  @Override
  public @Nullable Instant commitTime() {
    return last.time();
  }

  @Override
  public @Nullable Entry previous(Change change) {
    requireNonNull(change, "change is null");
    checkOpen();
    return past == null ? Watch.super.previous(change) : last.previous(change);
  }

  private Delivery mark() {
    return new Delivery(new Changes(readVersion, List.of()), StoreClock.NO_TIME, null);
  }

  private void read() {
    LogTail.Place routed = watches.routed(); // First, since the router moves it last.
    skip(quiet);
    skip(new Quiet(touchedVersion, routed));
    long through = watches.deliverableVersion();
    if (readVersion < through) {
      tail.read(through, write -> range.contains(write.key()) && window.test(write), this::take);
    }
  }

  private void skip(Quiet commits) {
    if (commits.afterVersion <= readVersion && readVersion < commits.end.version()) {
      tail.skipTo(commits.end);
      readVersion = commits.end.version();
    }
  }

  /** For the router, which will tell of each commit after this one that touches the range. */
  void beginRouting(long afterVersion) {
    touchedVersion = afterVersion;
    signalIfReady();
  }

  /** For the router, when some commit from a place up to a version may touch the range. */
  void noteTouched(LogTail.Place from, long throughVersion) {
    if (readVersion >= quiet.end.version()) {
      quiet = new Quiet(touchedVersion, from);
    }
    touchedVersion = throughVersion;
  }

  private void take(LoggedCommit commit) {
    Changes inRange = commit.changesIn(range);
    if (!inRange.changes().isEmpty()) {
      ready.add(new Delivery(inRange, commit.timeMillis(), past));
    }
    readVersion = commit.version();
  }

  /** Whether there is something to read of which the router will not tell. */
  private boolean isBehind() {
    return readVersion < Math.min(touchedVersion, watches.deliverableVersion());
  }

  private boolean isMarkDue(long version) {
    return version > reportedVersion && nextMark.hasPassed();
  }

  void signalIfReady() {
    if (isBehind() || isMarkDue(watches.deliverableVersion()) || watches.haveEnded(term)) {
      signal();
    }
  }

  void signal() {
    if (signals.availablePermits() == 0) {
      signals.release();
    }
    listener.run();
  }

  /** False once the time is up. */
  private boolean awaitSignal(Deadline deadline) {
    if (isBehind()) {
      listener.run();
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
