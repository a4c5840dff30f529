package io.noticedb.tc.service;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Limits;
import io.noticedb.proto.WatchMessages;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.recovery.HeapBytes;
import io.noticedb.tc.LocalWatch;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a watch's commits into replies. One thread may call at a time.
 *
 * <p>It holds one read of the log. It can let go of that at any point, even within a commit, since
 * the log yields the same changes in the same order when it is read again.
 */
final class WatchReplies {
  /** A reply ends with the change that brings it to this size. */
  private static final int REPLY_BYTES = 32 << 10;

  private static final int LARGEST_REPLY_BYTES =
      REPLY_BYTES + Limits.MAX_KEY_BYTES + Limits.MAX_VALUE_BYTES;

  /** The objects around a key and value, or around a commit's changes. */
  private static final int OVERHEAD_BYTES = 104;

  interface Opener {
    LocalWatch open(@Nullable Long afterVersion);
  }

  private final Opener opener;
  private final Deque<Changes> held = new ArrayDeque<>();
  private @Nullable LocalWatch watch;

  /** All up to this version has been sent, and so many changes of the next commit. */
  private @Nullable Long sentVersion;

  private int sentChanges;

  WatchReplies(Opener opener, @Nullable Long afterVersion) {
    this.opener = opener;
    this.sentVersion = afterVersion;
  }

  /** Opens the watch, and returns its first reply. */
  WatchResponse greet() {
    watch = opener.open(sentVersion);
    sentVersion = requireNonNull(watch.poll(Duration.ZERO)).version();
    return WatchResponse.newBuilder().setVersion(sentVersion).build();
  }

  /** Reads on in the log. If false, there is no more until the watch signals. */
  boolean fetch() {
    if (watch == null) {
      watch = opener.open(sentVersion);
    }
    List<Changes> read = watch.pollAll();
    for (Changes each : read) {
      if (!each.isProgressMark()
          || (sentChanges == 0 && each.version() > requireNonNull(sentVersion))) {
        held.add(each);
      }
    }
    return !read.isEmpty();
  }

  boolean hasNext() {
    return !held.isEmpty();
  }

  WatchResponse next() {
    Changes commit = held.element();
    WatchResponse.Builder reply = WatchResponse.newBuilder().setVersion(commit.version());
    for (long bytes = 0; bytes < REPLY_BYTES && sentChanges < commit.changes().size(); ) {
      Change change = commit.changes().get(sentChanges++);
      reply.addChanges(WatchMessages.encode(change));
      bytes += heapBytes(change);
    }
    if (sentChanges < commit.changes().size()) {
      return reply.setContinued(true).build();
    }
    sentVersion = held.remove().version();
    sentChanges = 0;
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
