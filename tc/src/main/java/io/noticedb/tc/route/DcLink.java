package io.noticedb.tc.route;

import static java.util.Objects.requireNonNullElse;

import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.LostData;
import io.noticedb.spi.Problem;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.base.TcStatus;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The session on which one DC may be read, and the wait for one. Any thread may read; the DC's feed
 * changes the state.
 *
 * <p>A session is offered to readers only once the DC has every commit that left the version table.
 */
public final class DcLink {
  private static final Logger LOG = LoggerFactory.getLogger(DcLink.class);
  private static final Duration PAUSE = Duration.ofMillis(20);

  /** With so many reads waiting and none answered for this long, further ones fail at once. */
  private static final int FEW_READS = 4;

  private static final Duration SILENCE = Duration.ofMillis(500);

  /** Its {@link DcLayout.Dc#number}. */
  public final int number;

  public final String address;
  public final DataComponent dc;
  public final WriteCredit credit;

  /** The ranges that the DC is being given, for a move or a rebuild. */
  public volatile List<KeyRange> incoming = List.of();

  /** When the DC last had every commit that was due. */
  public volatile long currentNanos = System.nanoTime();

  /** Has the DC's feed take a step. */
  public volatile Runnable wake;

  /** How a message calls this DC, or null while the store has no other. */
  volatile @Nullable String name;

  /** What the DC last said of itself. */
  public volatile DcProgress progress =
      new DcProgress(0, 0, false, Long.MAX_VALUE, List.of(), DcProgress.NO_HISTORY, 0);

  public volatile boolean shortOfSpace;

  private volatile @Nullable String memoryFull;

  /** Why the last batch failed, though the DC answers. Attaching again does not clear it. */
  public volatile @Nullable String shippingFailure;

  private final Health health;

  private final TcOptions options;
  private volatile @Nullable DcSession session;
  private volatile TcStatus.DcState state = TcStatus.DcState.CONNECTING;
  private volatile @Nullable String problem;
  private volatile boolean accepted;
  private volatile boolean tried;
  private volatile boolean left;
  private volatile boolean lostData;
  private final AtomicInteger reading = new AtomicInteger();
  private volatile long answeredNanos;

  private volatile @Nullable Long callStartNanos;

  DcLink(DcLayout.Dc stored, DataComponent dc, Health health, Runnable wake, TcOptions options) {
    this.number = stored.number();
    this.address = stored.address();
    this.dc = dc;
    this.options = options;
    this.health = health;
    this.wake = wake;
    this.credit = new WriteCredit(options.clock());
  }

  public TcStatus.DcState state() {
    return state;
  }

  /** Why the link last failed, or null if it has worked since. */
  public @Nullable String problem() {
    String cause = problem;
    return cause == null ? null : naming(cause);
  }

  /** Says which DC a message is about, if there are several. */
  public String naming(String message) {
    return name == null ? message : this + ": " + message;
  }

  /** Makes one of the feed's calls, so that {@link #callAge} counts it. */
  public DcProgress timed(Supplier<DcProgress> call) {
    callStartNanos = options.clock().getAsLong();
    try {
      return call.get();
    } finally {
      callStartNanos = null;
    }
  }

  /** How long the feed has been waiting for this DC's answer. */
  public Duration callAge() {
    Long start = callStartNanos;
    return start == null ? Duration.ZERO : Duration.ofNanos(options.clock().getAsLong() - start);
  }

  /** Whether the DC has accepted this TC since the start, and so has told its progress. */
  public boolean hasAccepted() {
    return accepted;
  }

  /** How long the DC has been behind a store whose newest commit is this. */
  public Duration lag(long newestVersion) {
    return progress.appliedVersion() >= newestVersion
        ? Duration.ZERO
        : Duration.ofNanos(System.nanoTime() - currentNanos);
  }

  /** Whether an attempt to attach has had an outcome. */
  public boolean wasTried() {
    return tried;
  }

  boolean isFull() {
    return shortOfSpace || memoryFull != null;
  }

  /** Why the DC wants no new data in its memory, or null. */
  public @Nullable String whyMemoryIsFull() {
    return memoryFull;
  }

  public boolean isAttached() {
    return state == TcStatus.DcState.ATTACHED;
  }

  /** Whether there is no session, and none is being brought up to date. */
  public boolean isAway() {
    TcStatus.DcState now = state;
    return now == TcStatus.DcState.CONNECTING || now == TcStatus.DcState.REFUSED;
  }

  /** Reads from the DC, trying again while it is away, until the deadline. */
  public <T extends @Nullable Object> T read(Deadline deadline, Function<DcSession, T> read) {
    while (true) {
      DcSession current = session;
      if (current != null) {
        try {
          return read.apply(current);
        } catch (UnavailableException e) {
          if (e.reason() != Reason.DC_UNAVAILABLE || deadline.hasPassed()) {
            health.checkReadable();
            throw e;
          }
          wake.run(); // Its next call finds out whether the session has ended.
        }
      }
      pause(deadline, current);
    }
  }

  /**
   * As {@link #read}, but it waits for no DC that is away, catching up or silent. Reads of the
   * other DCs need the threads, and a server tries again without one.
   */
  public <T extends @Nullable Object> T readOrRefuse(
      Deadline deadline, Function<DcSession, T> read) {
    if (session == null) {
      health.checkReadable();
      throw unavailable();
    }
    int others = reading.getAndIncrement();
    try {
      if (others == 0) {
        answeredNanos = options.clock().getAsLong();
      } else if (others >= FEW_READS
          && options.clock().getAsLong() - answeredNanos > SILENCE.toNanos()) {
        throw Reason.DC_UNAVAILABLE.exception(this + " is slow to answer; try again");
      }
      T answer = this.<T>read(deadline, read);
      answeredNanos = options.clock().getAsLong();
      return answer;
    } finally {
      reading.decrementAndGet();
    }
  }

  /** Null unless the DC is attached. */
  public @Nullable DcSession session() {
    return session;
  }

  public void awaitAttached(Deadline deadline) {
    while (session == null) {
      pause(deadline, null);
    }
  }

  public NoticeDbException unavailable() {
    String cause = problem;
    if (state == TcStatus.DcState.REFUSED) {
      return Reason.DC_UNAVAILABLE.exception(this + " was refused: " + cause);
    }
    return Reason.DC_UNAVAILABLE.exception(
        state == TcStatus.DcState.REDOING
            ? this + " is still catching up; try again shortly"
            : "%s is not attached: %s"
                .formatted(
                    this, requireNonNullElse(cause, "check that it is running, then try again")));
  }

  public void note(DcProgress latest) {
    progress = latest;
    shortOfSpace = latest.shortOfSpace();
    memoryFull =
        latest.problems().stream()
            .filter(each -> each.kind() == Problem.Kind.MEMORY_FULL)
            .map(each -> naming(each.message()))
            .findAny()
            .orElse(null);
  }

  public void redoing() {
    accepted = true;
    change(TcStatus.DcState.REDOING, null, problem);
  }

  /** Takes the session from readers. False if they had none. */
  public synchronized boolean fallBehind() {
    boolean wasAttached = isAttached();
    if (wasAttached) {
      redoing();
    }
    return wasAttached;
  }

  public void attached(DcSession ready) {
    change(TcStatus.DcState.ATTACHED, ready, null);
  }

  public void lost(Throwable cause) {
    String text = cause instanceof NoticeDbException ? cause.getMessage() : cause.toString();
    if (health.isReadable() && !Objects.equals(text, problem)) {
      LOG.warn("Waiting for {}: {}", this, text);
    }
    change(TcStatus.DcState.CONNECTING, null, text);
  }

  /** Sends its readers back to the layout, which no longer has this DC. */
  public void leave() {
    left = true;
    change(TcStatus.DcState.CONNECTING, null, "it has left the store");
  }

  public boolean hasLeft() {
    return left;
  }

  /** Whether the DC was last refused for being empty or rolled back. */
  public boolean hasLostData() {
    return lostData && state == TcStatus.DcState.REFUSED;
  }

  public void refused(NoticeDbException mismatch) {
    lostData = LostData.isCauseOf(mismatch);
    if (health.isReadable() && !Objects.equals(mismatch.getMessage(), problem)) {
      LOG.error("Refusing {}, and waiting for the right one: {}", this, mismatch.getMessage());
    }
    change(TcStatus.DcState.REFUSED, null, mismatch.getMessage());
  }

  @Override
  public String toString() {
    return requireNonNullElse(name, "the DC");
  }

  private synchronized void change(
      TcStatus.DcState newState, @Nullable DcSession newSession, @Nullable String newProblem) {
    problem = newProblem;
    state = newState;
    session = newSession;
    tried = true;
    notifyAll();
  }

  /** Waits a moment for a session other than {@code seen}, or throws if waiting is of no use. */
  @SuppressWarnings("ReferenceEquality") // A session has no other identity.
  synchronized void pause(Deadline deadline, @Nullable DcSession seen) {
    health.checkReadable();
    if (left
        || deadline.hasPassed()
        || !options.background()) { // Without threads, nothing could change.
      throw unavailable();
    }
    try {
      if (session == seen) {
        Duration wait = Collections.min(List.of(PAUSE, deadline.remaining()));
        TimeUnit.NANOSECONDS.timedWait(this, wait.toNanos());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Reason.INTERRUPTED.exception("interrupted while waiting for the DC; try again", e);
    }
  }
}
