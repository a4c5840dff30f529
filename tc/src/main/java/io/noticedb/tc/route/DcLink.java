package io.noticedb.tc.route;

import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.recovery.Worker;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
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
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The session on which one DC may be read, and the wait for one. Any thread may read; only the
 * shipper changes the state.
 *
 * <p>A session is offered to readers only once the DC has every commit that left the version table.
 */
public final class DcLink {
  private static final Logger LOG = LoggerFactory.getLogger(DcLink.class);
  private static final Duration PAUSE = Duration.ofMillis(20);

  /** The keys that this DC has. */
  public final KeyRange range;

  /** What the DC last said of itself. */
  public volatile DcProgress progress =
      new DcProgress(0, 0, false, Long.MAX_VALUE, List.of(), DcProgress.NO_HISTORY);

  public volatile boolean shortOfSpace;

  /** Why the DC wants no new data in its memory, or null. */
  volatile @Nullable String memoryFull;

  /** Why the last batch failed, though the DC answers. Attaching again does not clear it. */
  public volatile @Nullable String shippingFailure;

  private final Health health;
  private final Worker shipper;
  private final TcOptions options;
  private volatile @Nullable DcSession session;
  private volatile TcStatus.DcState state = TcStatus.DcState.CONNECTING;
  private volatile @Nullable String problem;
  private volatile boolean handshakeDone;

  private volatile @Nullable Long callStartNanos;

  DcLink(KeyRange range, Health health, Worker shipper, TcOptions options) {
    this.options = options;
    this.range = range;
    this.health = health;
    this.shipper = shipper;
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
    return range.equals(KeyRange.all()) ? message : this + ": " + message;
  }

  /** Makes one of the shipper's calls, so that {@link #callAge} counts it. */
  public DcProgress timed(Supplier<DcProgress> call) {
    callStartNanos = options.clock().getAsLong();
    try {
      return call.get();
    } finally {
      callStartNanos = null;
    }
  }

  /** How long the shipper has been waiting for this DC's answer. */
  public Duration callAge() {
    Long start = callStartNanos;
    return start == null ? Duration.ZERO : Duration.ofNanos(options.clock().getAsLong() - start);
  }

  /** Whether the DC has accepted this TC since the start, which shows that its log is current. */
  boolean isHandshakeDone() {
    return handshakeDone;
  }

  public boolean isAttached() {
    return state == TcStatus.DcState.ATTACHED;
  }

  /** Whether there is no session, and none is being brought up to date. */
  boolean isAway() {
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
          shipper.wake(); // Its next call finds out whether the session has ended.
        }
      }
      pause(deadline, current);
    }
  }

  /** Null unless the DC is attached. */
  @Nullable DcSession session() {
    return session;
  }

  void awaitHandshake(Deadline deadline) {
    while (!handshakeDone) {
      pause(deadline, null);
    }
  }

  void awaitAttached(Deadline deadline) {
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
            : "%s is not attached%s; check that it is running, then try again"
                .formatted(this, cause == null ? "" : " (" + cause + ")"));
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
    handshakeDone = true;
    change(TcStatus.DcState.REDOING, null, problem);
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

  public void refused(NoticeDbException mismatch) {
    if (health.isReadable() && !Objects.equals(mismatch.getMessage(), problem)) {
      LOG.error("Refusing {}, and waiting for the right one: {}", this, mismatch.getMessage());
    }
    change(TcStatus.DcState.REFUSED, null, mismatch.getMessage());
  }

  @Override
  public String toString() {
    return range.equals(KeyRange.all()) ? "the DC" : "the DC of " + range;
  }

  private synchronized void change(
      TcStatus.DcState newState, @Nullable DcSession newSession, @Nullable String newProblem) {
    problem = newProblem;
    state = newState;
    session = newSession;
    notifyAll();
  }

  /** Waits a moment for a session other than {@code seen}, or throws if waiting is of no use. */
  @SuppressWarnings("ReferenceEquality") // A session has no other identity.
  private synchronized void pause(Deadline deadline, @Nullable DcSession seen) {
    health.checkReadable();
    if (deadline.hasPassed() || !options.background()) { // Without threads, nothing could change.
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
