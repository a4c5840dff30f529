package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A link in the version table's list of commits, oldest first. A snapshot may outlive its commit's
 * stay in the table, so a commit that leaves lets go of its writes and its successor.
 */
final class Commit {
  private static final int OVERHEAD_BYTES = 64;

  final long version;

  /** The heap bytes of all commits since the TC started, up to and including this one. */
  final long totalBytes;

  volatile List<Version> writes;
  volatile @Nullable Commit next;

  /** The head of an empty list, which stands for every commit up to {@code version}. */
  Commit(long version) {
    this.version = version;
    this.totalBytes = 0;
    this.writes = List.of();
  }

  Commit(Commit previous, long version, List<Version> writes, long heapBytes) {
    this.version = version;
    this.totalBytes = previous.totalBytes + OVERHEAD_BYTES + heapBytes;
    this.writes = writes;
  }

  /** Passes on the writes of the commits after this one, up to and including {@code last}. */
  void forEachWriteUpTo(Commit last, Consumer<Version> action) {
    for (Commit commit = this; commit.version < last.version; ) {
      commit = requireNonNull(commit.next);
      commit.writes.forEach(action);
    }
  }
}
