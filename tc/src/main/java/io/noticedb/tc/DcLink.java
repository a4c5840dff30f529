package io.noticedb.tc;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.api.dc.AtHand;
import io.noticedb.api.dc.Progress;
import io.noticedb.api.dc.Session;
import io.noticedb.recovery.Worker;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The session on which one DC may be read, and the wait for one. Any thread may read; only the
 * shipper changes the state.
 *
 * <p>A session is offered to readers only once the DC has every commit that left the version table.
 */
final class DcLink {
  private static final Logger LOG = LoggerFactory.getLogger(DcLink.class);
  private static final Duration PAUSE = Duration.ofMillis(20);

  /** The keys that this DC has. */
  final KeyRange range;

  /** What the DC last said of itself. */
  volatile Progress progress = new Progress(0, 0);

  volatile boolean shortOfSpace;

  private final Health health;
  private final Worker shipper;
  private volatile @Nullable Session session;
  private volatile TcStatus.DcState state = TcStatus.DcState.CONNECTING;
  private volatile @Nullable String problem;
  private volatile boolean shakenHands;
  private volatile boolean shipperRuns;

  DcLink(KeyRange range, Health health, Worker shipper) {
    this.range = range;
    this.health = health;
    this.shipper = shipper;
  }

  TcStatus.DcState state() {
    return state;
  }

  /** Why the link last failed, or null if it has worked since. */
  @Nullable String problem() {
    String cause = problem;
    return cause == null || range.equals(KeyRange.all()) ? cause : this + ": " + cause;
  }

  /** Whether the DC has accepted this TC since the start, which shows that its log is current. */
  boolean hasShakenHands() {
    return shakenHands;
  }

  boolean isAttached() {
    return state == TcStatus.DcState.ATTACHED;
  }

  /** The shipper has a thread. Without one, a wait could change nothing, so calls never wait. */
  void allowWaiting() {
    shipperRuns = true;
  }

  /** Reads from the DC, trying again while it is away, until the deadline. */
  <T extends @Nullable Object> T read(Deadline deadline, Function<Session, T> read) {
    while (true) {
      Session current = session;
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

  /** Null unless the DC is attached and has the key at hand. */
  @Nullable AtHand getAtHand(byte[] key, long neededVersion) {
    Session current = session;
    return current == null ? null : current.getAtHand(key, neededVersion);
  }

  /** Null unless the DC is attached and can be read with no thread waiting. */
  @Nullable CompletableFuture<@Nullable Entry> getLater(
      byte[] key, long neededVersion, Duration timeout) {
    Session current = session;
    return current == null ? null : current.getLater(key, neededVersion, timeout);
  }

  void awaitHandshake(Deadline deadline) {
    while (!shakenHands) {
      pause(deadline, null);
    }
  }

  void awaitAttached(Deadline deadline) {
    while (session == null) {
      pause(deadline, null);
    }
  }

  NoticeDbException unavailable() {
    String cause = problem;
    return Reason.DC_UNAVAILABLE.exception(
        state == TcStatus.DcState.REDOING
            ? this + " is still catching up; try again shortly"
            : "%s is not attached%s; check that it is running, then try again"
                .formatted(this, cause == null ? "" : " (" + cause + ")"));
  }

  void note(Progress latest) {
    progress = latest;
    shortOfSpace = latest.shortOfSpace();
  }

  void redoing() {
    shakenHands = true;
    change(TcStatus.DcState.REDOING, null, problem);
  }

  void attached(Session ready) {
    change(TcStatus.DcState.ATTACHED, ready, null);
  }

  void lost(Throwable cause) {
    String text = cause instanceof NoticeDbException ? cause.getMessage() : cause.toString();
    if (health.isReadable() && !Objects.equals(text, problem)) {
      LOG.warn("Waiting for {}: {}", this, text);
    }
    change(TcStatus.DcState.CONNECTING, null, text);
  }

  void refused(NoticeDbException mismatch) {
    health.refuseDc(mismatch);
    change(TcStatus.DcState.REFUSED, null, mismatch.getMessage());
  }

  @Override
  public String toString() {
    return range.equals(KeyRange.all()) ? "the DC" : "the DC of " + range;
  }

  private synchronized void change(
      TcStatus.DcState newState, @Nullable Session newSession, @Nullable String newProblem) {
    problem = newProblem;
    state = newState;
    session = newSession;
    notifyAll();
  }

  /** Waits a moment for a session other than {@code seen}, or throws if waiting is of no use. */
  @SuppressWarnings("ReferenceEquality") // A session has no other identity.
  private synchronized void pause(Deadline deadline, @Nullable Session seen) {
    health.checkReadable();
    if (deadline.hasPassed() || !shipperRuns) {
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
