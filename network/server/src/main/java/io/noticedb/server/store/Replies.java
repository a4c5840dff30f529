package io.noticedb.server.store;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.Message;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Cuts what a read finds into replies, waiting for the DC as needed. One thread at a time. */
abstract class Replies<R extends Message> implements AutoCloseable {
  /** A reply ends with the record that brings it to this size, and so stays under 4 MiB. */
  static final int REPLY_BYTES = 256 << 10;

  private final Supplier<DcWait> waits;
  private @Nullable DcWait wait;
  private boolean exhausted;

  Replies(Supplier<DcWait> waits) {
    this.waits = waits;
  }

  /** Gathers a reply's worth, and returns whether that was all. A failure loses nothing. */
  abstract boolean gather();

  /** Hands over what has been gathered. */
  abstract R take();

  @Override
  public abstract void close();

  /** Keeps the snapshot that is being read from expiring as idle. Any thread may call. */
  void keepAlive() {}

  /** How long the client may leave the replies unread. Any thread may call. */
  Duration longestStall(Duration usual) {
    return usual;
  }

  /** The next reply, or null if the DC has yielded nothing and is to be tried again. */
  final @Nullable R next() {
    if (wait == null) {
      wait = waits.get();
    }
    try {
      exhausted = gather();
    } catch (RuntimeException e) {
      if (!wait.goesOnAfter(e)) {
        throw e;
      }
    }
    R reply = take();
    if (!exhausted && reply.getSerializedSize() == 0) {
      return null;
    }
    wait = null;
    return reply;
  }

  /** Whether the reply last returned is the last of all. */
  final boolean isExhausted() {
    return exhausted;
  }

  /** How long a fetch within {@link #gather} may block. */
  final Duration tryTimeout() {
    return requireNonNull(wait).tryTimeout();
  }
}
