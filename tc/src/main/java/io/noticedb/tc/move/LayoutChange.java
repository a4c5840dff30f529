package io.noticedb.tc.move;

import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.spi.Write;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A move, a rebuild or the giving up of keys, as the one who asked for it follows it. Any thread
 * may call.
 */
public final class LayoutChange {
  public enum Kind {
    MOVE,
    REBUILD,
    ABANDON
  }

  /** Random, so that no later run of the TC takes it for one of its own. */
  public final long id = new SecureRandom().nextLong();

  public final Kind kind;

  /** The DC that gets the keys. */
  public final String address;

  /** Empty if there turned out to be nothing to do. */
  public final List<KeyRange> ranges;

  private final AtomicLong loadedBytes = new AtomicLong();
  private final CompletableFuture<Optional<NoticeDbException>> outcome = new CompletableFuture<>();

  private volatile long progressNanos = System.nanoTime();

  LayoutChange(Kind kind, String address, List<KeyRange> ranges) {
    this.kind = kind;
    this.address = address;
    this.ranges = List.copyOf(ranges);
    if (ranges.isEmpty()) {
      succeed();
    }
  }

  /** The keys and values that the DC has been given so far. */
  public long loadedBytes() {
    return loadedBytes.get();
  }

  public boolean hasEnded() {
    return outcome.isDone();
  }

  /** Waits a while. Returns whether the change is made, or throws why it has failed. */
  public boolean await(Duration timeout) {
    try {
      outcome
          .get(timeout.toNanos(), TimeUnit.NANOSECONDS)
          .ifPresent(
              failure -> {
                throw failure.reason().exception(String.valueOf(failure.getMessage()), failure);
              });
      return true;
    } catch (TimeoutException | ExecutionException notYet) {
      return false;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Reason.INTERRUPTED.exception("interrupted while waiting for a change of the layout", e);
    }
  }

  /** Keeps the change from being given up as stalled. */
  public void noteProgress() {
    progressNanos = System.nanoTime();
  }

  Duration sinceProgress() {
    return Duration.ofNanos(System.nanoTime() - progressNanos);
  }

  void count(List<Write> loaded) {
    loadedBytes.addAndGet(loaded.stream().mapToLong(Write::dataBytes).sum());
  }

  void succeed() {
    outcome.complete(Optional.empty());
  }

  /**
   * Gives the change up, unless it has ended. One that is just taking effect is made all the same.
   */
  public void fail(NoticeDbException cause) {
    outcome.complete(Optional.of(cause));
  }

  @Override
  public String toString() {
    String keys =
        ranges.isEmpty() ? "no keys" : ranges.get(0) + (ranges.size() > 1 ? " and more" : "");
    return switch (kind) {
      case MOVE -> "the move of %s to %s".formatted(keys, address);
      case REBUILD -> "the rebuild of " + keys;
      case ABANDON -> "the giving up of " + keys;
    };
  }
}
