package io.noticedb.server.store;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Cuts a long read into replies, and waits for the DC as needed. One thread may call at a time. */
public abstract class PagedRead<R> implements AutoCloseable {
  /** A reply ends with the record that brings it to this size, and so stays under 4 MiB. */
  protected static final int REPLY_BYTES = 256 << 10;

  private final BooleanSupplier attached;
  private final Supplier<Duration> timeout;
  private @Nullable DcWait wait;
  private boolean exhausted;

  /** Each reply may wait {@code timeout} for the DC. */
  protected PagedRead(BooleanSupplier attached, Supplier<Duration> timeout) {
    this.attached = attached;
    this.timeout = timeout;
  }

  /** Gathers a reply's worth, and returns whether that was all. A failure loses nothing. */
  protected abstract boolean gather();

  /** Whether there is nothing to take. */
  protected abstract boolean isEmpty();

  /** Hands over what has been gathered. */
  protected abstract R take();

  @Override
  public abstract void close();

  /** Keeps the snapshot that is being read from expiring as idle. Any thread may call. */
  void keepAlive() {}

  /** How long the client may leave the replies unread. Any thread may call. */
  protected Duration longestStall(Duration usual) {
    return usual;
  }

  /** The next reply, or null if the DC has yielded nothing and is to be tried again. */
  public final @Nullable R next() {
    if (wait == null) {
      wait = new DcWait(attached, timeout.get());
    }
    try {
      exhausted = gather();
    } catch (RuntimeException e) {
      if (!wait.goesOnAfter(e)) {
        throw e;
      }
    }
    if (!exhausted && isEmpty()) {
      return null;
    }
    wait = null;
    return take();
  }

  /** Whether the reply last returned is the last of all. */
  final boolean isExhausted() {
    return exhausted;
  }

  /** How long a fetch within {@link #gather} may block. */
  protected final Duration tryTimeout() {
    return requireNonNull(wait).tryTimeout();
  }
}
