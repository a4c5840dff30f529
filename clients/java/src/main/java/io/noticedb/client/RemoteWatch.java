package io.noticedb.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.Deadline;
import io.grpc.Status;
import io.grpc.StatusException;
import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Watch;
import io.noticedb.proto.Errors;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.WatchMessages;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.rpc.client.FailoverPolicy;
import io.noticedb.rpc.client.ReplyStream;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/**
 * A watch on a server, which joins the parts of each commit and outlives its connections.
 *
 * <p>When a stream breaks, the parts so far are dropped, and the next stream starts after the last
 * version that the caller was given, at whichever server leads by then. All of this happens within
 * {@link #poll}.
 */
final class RemoteWatch implements Watch {
  private final CallRouter router;
  private final WatchRequest.Builder request;
  private final CountDownLatch closed = new CountDownLatch(1);
  private volatile @Nullable ReplyStream<WatchResponse> stream;
  private List<Change> parts = new ArrayList<>();
  private IdentityHashMap<Change, Entry> partsPrevious = new IdentityHashMap<>();

  // Of the commit that was last returned.
  private IdentityHashMap<Change, Entry> previous = new IdentityHashMap<>();
  private @Nullable Instant commitTime;

  private @Nullable Changes firstMark;
  private long resumeAtNanos;

  /** Its target is where the stream is, or is to be. */
  private FailoverPolicy<UnaryCalls> failover;

  /** Thrown again by each later poll, lest a watch go on after a gap. */
  private @Nullable NoticeDbException failure;

  /** Waits for the first mark, so that the watch misses nothing that its caller writes next. */
  RemoteWatch(
      CallRouter router, KeyRange range, @Nullable Long afterVersion, boolean withPrevious) {
    this.router = router;
    failover = router.failoverFrom(router.book().current());
    request =
        WatchRequest.newBuilder()
            .setRange(StoreMessages.encode(range))
            .setPreviousValues(withPrevious);
    if (afterVersion != null) {
      request.setAfterVersion(afterVersion);
    }
    long version = router.call(this::awaitFirstMark).getVersion();
    request.setAfterVersion(version);
    firstMark = new Changes(version, List.of());
  }

  private WatchResponse awaitFirstMark(UnaryCalls server, Deadline deadline) {
    failover = router.failoverFrom(server);
    try {
      WatchResponse mark = connect().poll(deadline.timeRemaining(NANOSECONDS));
      if (mark == null) {
        throw Status.DEADLINE_EXCEEDED.asException();
      }
      return mark;
    } catch (InterruptedException e) {
      disconnect();
      throw interrupted(e);
    } catch (StatusException e) {
      disconnect();
      throw e.getStatus().asRuntimeException(e.getTrailers());
    }
  }

  @Override
  public @Nullable Changes poll(Duration timeout) {
    requireNonNull(timeout, "timeout is null");
    long startNanos = System.nanoTime();
    long timeoutNanos = Math.max(0, NANOSECONDS.convert(timeout));
    checkOpen();
    Changes next = firstMark;
    firstMark = null;
    try {
      for (long leftNanos = timeoutNanos; next == null; ) {
        WatchResponse reply = receive(leftNanos);
        checkOpen();
        leftNanos = timeoutNanos - (System.nanoTime() - startNanos);
        if (reply != null) {
          next = join(reply);
        } else if (leftNanos <= 0) {
          break;
        }
      }
      return next;
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  /** The next reply, or null after waiting in vain for it or for a connection. */
  private @Nullable WatchResponse receive(long timeoutNanos) throws InterruptedException {
    ReplyStream<WatchResponse> current = stream;
    if (current == null) {
      long pauseNanos = resumeAtNanos - System.nanoTime();
      if (!closed.await(Math.min(pauseNanos, timeoutNanos), NANOSECONDS)
          && pauseNanos <= Math.max(0, timeoutNanos)) {
        connect();
      }
      return null;
    }
    try {
      return current.poll(timeoutNanos);
    } catch (StatusException e) {
      NoticeDbException verdict = Errors.decode(e);
      if (!CallRouter.mayPass(verdict)) {
        failure = verdict;
      }
      disconnect();
      forgetParts();
      resumeAtNanos = System.nanoTime() + failover.nanosToNextTry(e);
      return null;
    }
  }

  /** What the reply completes, or null if it is a part, or the mark that opens a resumed stream. */
  private @Nullable Changes join(WatchResponse reply) {
    try {
      addParts(reply);
    } catch (NoticeDbException e) {
      failure = e;
      disconnect();
      throw e;
    }
    if (reply.getContinued() || reply.getVersion() <= request.getAfterVersion()) {
      return null;
    }
    Changes whole = new Changes(reply.getVersion(), parts);
    previous = partsPrevious;
    commitTime =
        reply.getCommitUnixMillis() == 0 ? null : Instant.ofEpochMilli(reply.getCommitUnixMillis());
    forgetParts();
    request.setAfterVersion(whole.version());
    failover.reset();
    return whole;
  }

  private void addParts(WatchResponse reply) {
    // A server that does not date its commits has also ignored the wish for previous values.
    if (request.getPreviousValues()
        && reply.getChangesCount() > 0
        && reply.getCommitUnixMillis() == 0) {
      throw Reason.UNIMPLEMENTED.exception("the server cannot give previous values; upgrade it");
    }
    for (var message : reply.getChangesList()) {
      Change change = WatchMessages.decode(message);
      parts.add(change);
      if (message.hasPrevious()) {
        partsPrevious.put(change, StoreMessages.decode(message.getPrevious()));
      }
    }
  }

  private void forgetParts() {
    parts = new ArrayList<>();
    partsPrevious = new IdentityHashMap<>(0);
  }

  @Override
  public @Nullable Instant commitTime() {
    return commitTime;
  }

  @Override
  public @Nullable Entry previous(Change change) {
    requireNonNull(change, "change is null");
    return request.getPreviousValues() ? previous.get(change) : Watch.super.previous(change);
  }

  private ReplyStream<WatchResponse> connect() {
    router.book().checkReady();
    ReplyStream<WatchResponse> started =
        new ReplyStream<>(
            failover.target().connection(), StoreGrpc.getWatchMethod(), request.build());
    stream = started;
    if (closed.getCount() == 0) {
      disconnect(); // A concurrent close may have missed this stream.
    }
    return started;
  }

  private void disconnect() {
    ReplyStream<WatchResponse> current = stream;
    stream = null;
    if (current != null) {
      current.cancel("the watch has let go of this stream");
    }
  }

  private void checkOpen() {
    router.checkOpen();
    if (closed.getCount() == 0) {
      throw Reason.CLOSED.exception("the watch is closed; open another");
    }
    if (failure != null) {
      throw failure;
    }
  }

  private static NoticeDbException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return Reason.INTERRUPTED.exception(
        "interrupted while waiting for the server; try again", cause);
  }

  @Override
  public void close() {
    closed.countDown();
    disconnect();
  }
}
