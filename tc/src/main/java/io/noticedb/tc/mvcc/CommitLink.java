package io.noticedb.tc.mvcc;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A link in the version table's list of commits, oldest first. After a {@link
 * io.noticedb.tc.ship.VersionGc} it stands for every commit since the link before it. A snapshot
 * may outlive its link's stay in the table, so a link that leaves lets go of its writes and its
 * successor.
 */
public final class CommitLink {
  private static final int OVERHEAD_BYTES = 64;

  public final long version;

  /** When the commit was made, as in {@link Effects}. */
  public final long timeMillis;

  /** The heap bytes of all commits since the TC started, up to and including this one. */
  public final long totalBytes;

  /** The range deletes up to and including this commit's, but for some that have left the table. */
  public final ClearedRanges cleared;

  /** What this link counts against the budget. Only the shipper changes it. */
  public long heapBytes;

  public volatile List<VersionedWrite> writes;
  public volatile @Nullable CommitLink next;

  /** A link of no list, or the head of an empty one. It stands for every commit up to its own. */
  public CommitLink(long version, long timeMillis) {
    this.timeMillis = timeMillis;
    this.version = version;
    this.totalBytes = 0;
    this.cleared = ClearedRanges.NONE;
    this.writes = List.of();
  }

  CommitLink(
      CommitLink previous, long version, Effects effects, ClearedRanges cleared, long writeBytes) {
    this.version = version;
    this.timeMillis = effects.timeMillis();
    this.heapBytes = OVERHEAD_BYTES + writeBytes;
    this.totalBytes = previous.totalBytes + heapBytes;
    this.cleared = cleared;
    this.writes = effects.writes();
  }

  /**
   * Takes the place of all links after {@code previous} up to this one, and returns the bytes that
   * this frees. It gets the writes before the others lose theirs, so a thread that is walking the
   * list meanwhile misses no key.
   */
  long absorbSince(CommitLink previous, List<VersionedWrite> kept, long keptBytes) {
    writes = kept;
    long freedBytes = heapBytes;
    heapBytes = OVERHEAD_BYTES + keptBytes + cleared.after(previous.version).heapBytes();
    for (CommitLink commit = previous; commit.version < version; ) {
      CommitLink following = requireNonNull(commit.next);
      commit.next = this;
      if (following.version < version) {
        following.writes = List.of();
        freedBytes += following.heapBytes;
      }
      commit = following;
    }
    return freedBytes - heapBytes;
  }

  /** Passes on the writes of the commits after this one, up to and including {@code last}. */
  void forEachWriteUpTo(CommitLink last, Consumer<VersionedWrite> action) {
    for (CommitLink commit = this; commit.version < last.version; ) {
      commit = requireNonNull(commit.next);
      commit.writes.forEach(action);
    }
  }
}
