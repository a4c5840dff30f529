package io.noticedb.server.store;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Limits;
import io.noticedb.proto.WatchMessages;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.recovery.HeapBytes;
import io.noticedb.tc.LocalWatch;
import io.noticedb.tc.log.WriteWindow;
import java.time.Duration;
import java.util.ArrayDeque;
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
final class WatchReplies {
  /** A reply ends with the change that brings it to this size. */
  private static final int REPLY_BYTES = 32 << 10;

  private static final int LARGEST_REPLY_BYTES =
      REPLY_BYTES + Limits.MAX_KEY_BYTES + Limits.MAX_VALUE_BYTES;

  /** The objects around a key and value, or around a commit's changes. */
  private static final int OVERHEAD_BYTES = 104;

  /** No transaction takes more than half of the heap, so its frame is read only a few times. */
  private static final long WINDOW_BYTES = Runtime.getRuntime().maxMemory() / 32;

  interface Opener {
    LocalWatch open(@Nullable Long afterVersion);
  }

  private final Opener opener;
  private final Deque<Changes> held = new ArrayDeque<>();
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

  WatchReplies(Opener opener, @Nullable Long afterVersion) {
    this(opener, afterVersion, WINDOW_BYTES);
  }

  WatchReplies(Opener opener, @Nullable Long afterVersion, long windowBytes) {
    this.windowBytes = windowBytes;
    this.window = new WriteWindow(0, windowBytes);
    this.opener = opener;
    this.sentVersion = afterVersion;
  }

  /** Opens the watch, and returns its first reply. */
  WatchResponse greet() {
    sentVersion = requireNonNull(open().poll(Duration.ZERO)).version();
    return WatchResponse.newBuilder().setVersion(sentVersion).build();
  }

  /** Reads on in the log. If false, there is no more until the watch signals. */
  boolean fetch() {
    window.empty();
    List<Changes> read = (watch == null ? open() : watch).pollAll();
    for (Changes each : read) {
      if (isNews(each)) {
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

  boolean hasNext() {
    return !held.isEmpty();
  }

  WatchResponse next() {
    Changes commit = held.element();
    WatchResponse.Builder reply = WatchResponse.newBuilder().setVersion(commit.version());
    int end = skippedWrites + commit.changes().size();
    for (long bytes = 0; bytes < REPLY_BYTES && sentChanges < end; sentChanges++) {
      Change change = commit.changes().get(sentChanges - skippedWrites);
      sentWrites += change instanceof Change.DeleteRange ? 0 : 1;
      reply.addChanges(WatchMessages.encode(change));
      bytes += heapBytes(change);
    }
    if (sentChanges == end) {
      held.remove();
    }
    if (sentChanges < end || commit.version() == window.cutVersion()) {
      return reply.setContinued(true).build();
    }
    sentVersion = commit.version();
    sentChanges = 0;
    sentWrites = 0;
    skippedWrites = 0;
    return reply.build();
  }

  /** The memory that it takes to send what is held, with one reply in the transport. */
  long neededBytes() {
    long bytes = 0;
    for (Changes commit : held) {
      bytes += OVERHEAD_BYTES + commit.changes().stream().mapToLong(WatchReplies::heapBytes).sum();
    }
    return bytes + Math.min(bytes, LARGEST_REPLY_BYTES);
  }

  /** Frees everything. A later {@link #fetch} goes on from the last change that was sent. */
  void release() {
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
    }
    return (long) OVERHEAD_BYTES + WatchMessages.encode(change).getSerializedSize();
  }
}
