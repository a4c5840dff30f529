package io.noticedb.server.store;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.recovery.HeapBytes;
import io.noticedb.tc.Delivery;
import io.noticedb.tc.LocalWatch;
import io.noticedb.tc.log.WriteWindow;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a watch's commits into replies. One thread may call at a time.
 *
 * <p>It holds one read of the log. It can let go of that at any point, even within a commit, since
 * the log yields the same changes in the same order when it is read again. That is also how it
 * sends a commit that is too large to hold whole.
 */
public final class WatchReplies {
  /** A reply ends with the change that brings it to this size. */
  private static final int REPLY_BYTES = 32 << 10;

  private static final int LARGEST_REPLY_BYTES =
      REPLY_BYTES + Limits.MAX_KEY_BYTES + Limits.MAX_VALUE_BYTES;

  /** The objects around a key and value, or around a commit's changes. */
  private static final int OVERHEAD_BYTES = 104;

  /** No transaction takes more than half of the heap, so its frame is read only a few times. */
  private static final long WINDOW_BYTES = Runtime.getRuntime().maxMemory() / 32;

  /**
   * Some of one commit's changes, or none in a progress mark. If continued, more follow.
   *
   * @param time as in {@link io.noticedb.api.Watch#commitTime}
   * @param previous what each change replaced, if the watch asks for that
   */
  public record Part(
      long version,
      @Nullable Instant time,
      List<Change> changes,
      List<@Nullable Entry> previous,
      boolean continued) {}

  /** Opens a watch after a version or, if that is null, from now on. */
  public interface Opener {
    LocalWatch open(@Nullable Long afterVersion);
  }

  private final Opener opener;
  private final Deque<Delivery> held = new ArrayDeque<>();
  private final long windowBytes;
  private @Nullable LocalWatch watch;
  private WriteWindow window;

  /** All up to this version has been sent, and so many changes of the next commit. */
  private @Nullable Long sentVersion;

  private int sentChanges;

  /** How many of those changes are writes, which follow the range deletes. */
  private int sentWrites;

  /** How many of those writes the held commit lacks, as they were sent before it was read. */
  private int skippedWrites;

  public WatchReplies(Opener opener, @Nullable Long afterVersion) {
    this(opener, afterVersion, WINDOW_BYTES);
  }

  WatchReplies(Opener opener, @Nullable Long afterVersion, long windowBytes) {
    this.windowBytes = windowBytes;
    this.window = new WriteWindow(0, windowBytes);
    this.opener = opener;
    this.sentVersion = afterVersion;
  }

  /** Opens the watch, and returns its first reply. */
  public Part greet() {
    sentVersion = requireNonNull(open().poll(Duration.ZERO)).version();
    return new Part(sentVersion, null, List.of(), List.of(), false);
  }

  /** Reads on in the log. If false, there is no more until the watch signals. */
  public boolean fetch() {
    window.empty();
    List<Delivery> read = (watch == null ? open() : watch).pollAll();
    for (Delivery each : read) {
      if (isNews(each.changes())) {
        held.add(each);
      }
    }
    if (window.isCut()) {
      closeWatch();
      return true;
    }
    return !read.isEmpty();
  }

  private boolean isNews(Changes read) {
    return read.isProgressMark()
        ? sentChanges == 0
            && read.version() > requireNonNull(sentVersion)
            && read.version() < window.cutVersion()
        : read.version() <= window.cutVersion();
  }

  private LocalWatch open() {
    watch = opener.open(sentVersion);
    skippedWrites = sentWrites;
    window = new WriteWindow(skippedWrites, windowBytes);
    watch.readThrough(window);
    return watch;
  }

  public boolean hasNext() {
    return !held.isEmpty();
  }

  public Part next() {
    Delivery delivery = held.element();
    Changes commit = delivery.changes();
    List<Change> changes = new ArrayList<>();
    List<@Nullable Entry> previous = new ArrayList<>();
    int end = skippedWrites + commit.changes().size();
    for (long bytes = 0; bytes < REPLY_BYTES && sentChanges < end; sentChanges++) {
      Change change = commit.changes().get(sentChanges - skippedWrites);
      sentWrites += change instanceof Change.DeleteRange ? 0 : 1;
      Entry replaced = delivery.previous(change);
      changes.add(change);
      previous.add(replaced);
      bytes += heapBytes(change) + (replaced == null ? 0 : heapBytes(new Change.Put(replaced)));
    }
    if (sentChanges == end) {
      held.remove();
    }
    if (sentChanges < end || commit.version() == window.cutVersion()) {
      return new Part(commit.version(), delivery.time(), changes, previous, true);
    }
    sentVersion = commit.version();
    sentChanges = 0;
    sentWrites = 0;
    skippedWrites = 0;
    return new Part(commit.version(), delivery.time(), changes, previous, false);
  }

  /** The memory that it takes to send what is held, with one reply in the transport. */
  long neededBytes() {
    long bytes = 0;
    for (Delivery commit : held) {
      bytes +=
          OVERHEAD_BYTES
              + commit.changes().changes().stream().mapToLong(WatchReplies::heapBytes).sum();
    }
    // Nothing tells how large the previous values are until they are read.
    boolean unknown = held.stream().anyMatch(Delivery::hasPrevious);
    return bytes + Math.min(bytes, LARGEST_REPLY_BYTES) + (unknown ? LARGEST_REPLY_BYTES : 0);
  }

  /** Frees everything. A later {@link #fetch} goes on from the last change that was sent. */
  public void release() {
    held.clear();
    closeWatch();
  }

  private void closeWatch() {
    if (watch != null) {
      watch.close();
      watch = null;
    }
  }

  private static long heapBytes(Change change) {
    if (change instanceof Change.Put put) {
      return (long) OVERHEAD_BYTES
          + put.entry().key().length
          + HeapBytes.ofArray(put.entry().value().length);
    } else if (change instanceof Change.Delete delete) {
      return (long) OVERHEAD_BYTES + delete.key().length;
    }
    KeyRange range = ((Change.DeleteRange) change).range();
    byte[] end = range.end();
    return (long) OVERHEAD_BYTES + range.start().length + (end == null ? 0 : end.length);
  }
}
