package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.grpc.Channel;
import io.grpc.Deadline;
import io.noticedb.concurrent.IdleStrategy;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.Request;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the {@link SharedStream} to one server open. Any thread may call.
 *
 * <p>No caller waits for a stream. While there is none, because the server is away, full, or of a
 * release without one, requests go as calls of their own and meet what is in the way there.
 */
final class Multiplexer {
  private static final long REOPEN_NANOS = Duration.ofSeconds(1).toNanos();

  private final Channel channel;
  private final @Nullable IdleStrategy idle;
  private volatile @Nullable SharedStream stream;

  // Both guarded by this.
  private boolean called;
  private long openedNanos;

  Multiplexer(Channel channel, boolean yielding) {
    this.idle = yielding ? IdleStrategy.forCallers() : null;
    this.channel = channel;
  }

  /** As {@link SharedStream#call}. After a null, make the call in the plain way. */
  @Nullable Reply call(Request.Builder request, Deadline deadline) {
    SharedStream current = stream;
    if (current != null && !current.isClosed()) {
      return current.call(request, deadline);
    }
    openIfDue();
    return null;
  }

  boolean hasCallers() {
    SharedStream current = stream;
    return current != null && current.hasCallers();
  }

  /** As {@link SharedStream#release}. */
  boolean release(ByteString transactionId) {
    SharedStream current = stream;
    return current != null && current.release(transactionId);
  }

  /** As {@link SharedStream#awaitReleases}. An interrupt ends the wait, and stays set. */
  void awaitReleases(Deadline deadline) {
    SharedStream current = stream;
    try {
      if (current != null) {
        current.awaitReleases(deadline);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** A client that makes just one call, as a command does, is spared the stream. */
  private synchronized void openIfDue() {
    SharedStream last = stream;
    long now = System.nanoTime();
    if (last == null ? called : last.isClosed() && now - openedNanos >= REOPEN_NANOS) {
      stream = SharedStream.open(channel, idle);
      openedNanos = now;
    }
    called = true;
  }
}
