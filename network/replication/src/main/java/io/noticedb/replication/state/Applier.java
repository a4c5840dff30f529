package io.noticedb.replication.state;

import io.noticedb.concurrent.Backoff;
import io.noticedb.replication.membership.Membership;
import io.noticedb.tc.Replica;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Applies the committed entries of the group's log, in order and on Ratis's one thread.
 *
 * <p>Every replica comes to the same commits. An entry is void if it reached the log in another
 * term than it was proposed in, or if other commits have followed the version that it was decided
 * on. Those can only be of its own term, since a leader serves only once it has applied those of
 * earlier terms. If they are not, this replica has applied what the group discarded, and it stops.
 */
public final class Applier {
  private static final Backoff RETRIES =
      new Backoff(Duration.ofMillis(10), Duration.ofMillis(100), 0);

  public final AppliedIndexes indexes;
  private final Replica replica;
  private final Leadership leadership;
  private final Consumer<Throwable> onFailure;
  private final EntryChunker chunker = new EntryChunker();
  private volatile Membership membership;
  private volatile boolean stopped;
  private long version;

  /** The TC's version at the starting position. Which earlier entries were void is unknown. */
  private long startVersion;

  /** Where the last commits that counted end, which after a restart is behind the TC. */
  private long countedVersion;

  /** What {@link #countedVersion} was as {@link #latestTerm} began. */
  private long inheritedVersion;

  private long latestTerm;

  public Applier(LogPosition start, Leadership leadership, Consumer<Throwable> onFailure) {
    this.indexes = new AppliedIndexes(start);
    this.replica = leadership.replica;
    this.leadership = leadership;
    this.onFailure = onFailure;
    restartAt(start);
  }

  /** Any thread may call. */
  public Membership membership() {
    return membership;
  }

  public void restartAt(LogPosition position) {
    chunker.abandon();
    indexes.restartAt(position);
    membership = position.membership();
    startVersion = position.version();
    countedVersion = 0;
    inheritedVersion = 0;
    version = replica.version();
  }

  /** Skips all further entries, which a later run finds in the log. Any thread may call. */
  public void stop() {
    stopped = true;
  }

  /** Never throws, since Ratis would then be unable to stop. */
  public void apply(long term, long index, @Nullable ByteBuffer bytes) {
    int size = bytes == null ? 0 : bytes.remaining();
    if (term != latestTerm) {
      latestTerm = term;
      inheritedVersion = countedVersion;
    }
    try {
      if (!stopped && bytes != null) {
        LogEntry entry = LogEntry.decode(bytes);
        if (entry.term() == term) {
          apply(entry);
        }
      }
    } catch (RuntimeException | Error e) {
      stopped = true;
      onFailure.accept(e);
    }
    if (!stopped) {
      indexes.add(
          size, chunker.isEmpty() ? new LogPosition(term, index, version, membership) : null);
    }
  }

  private void apply(LogEntry entry) {
    CompletableFuture<Boolean> own = leadership.proposals.claim(entry.serial());
    boolean counts = false;
    try {
      replica.reach(entry.timeMillis());
      counts = apply(entry, own != null);
    } finally {
      if (own != null) {
        own.complete(counts);
      }
    }
  }

  /** False if the entry is void. */
  private boolean apply(LogEntry entry, boolean own) {
    if (entry.body() instanceof LogEntry.Commits part) {
      return apply(part, own);
    } else if (entry.body() instanceof LogEntry.TermStart) {
      chunker.abandon();
      leadership.stepDown();
      if (own) {
        leadership.begin(entry.term());
      }
    } else if (entry.body() instanceof LogEntry.NewMembership change) {
      membership = change.membership();
    } else if (entry.body() instanceof LogEntry.BackupMark mark) {
      persist(() -> replica.tryNoteMark(mark.version(), mark.mark()));
    }
    return true;
  }

  /** The thread that proposed a batch, if it still waits, stores the commits itself. */
  private boolean apply(LogEntry.Commits part, boolean own) {
    List<ByteBuffer> commits = chunker.add(part);
    if (commits == null) {
      return true;
    }
    if (part.afterVersion() < inheritedVersion) {
      throw replica.divergence(part.afterVersion());
    }
    if (!own) {
      leadership.stepDown();
      if (part.afterVersion() >= Math.max(startVersion, countedVersion)) {
        persist(() -> replica.tryFollow(part.afterVersion(), commits));
        countedVersion = part.throughVersion();
      }
      version = Math.max(version, replica.version());
      return true;
    }
    boolean counts = part.afterVersion() == version;
    if (counts) {
      version = part.throughVersion();
      countedVersion = version;
    }
    return counts;
  }

  /**
   * A replica that has no room falls behind, for as long as it takes, while the entries wait in the
   * log. It tries again and again, since nothing signals that a full disk has been cleared.
   */
  private void persist(BooleanSupplier attempt) {
    for (int failures = 1; !stopped && !attempt.getAsBoolean(); failures++) {
      LockSupport.parkNanos(RETRIES.pauseNanos(failures));
    }
  }
}
