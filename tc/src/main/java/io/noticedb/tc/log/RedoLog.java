package io.noticedb.tc.log;

import io.noticedb.spi.Write;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.mvcc.Effects;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * The record of commits, which gives each its version.
 *
 * <p>One thread at a time appends and flushes, and one other reads and truncates. Any may do the
 * rest. After a failed write or sync, all later ones fail.
 */
public interface RedoLog extends AutoCloseable {
  /**
   * Claims the space for one more commit in the current group. If this throws DISK_FULL, the log is
   * as it was.
   */
  void makeRoom(Effects effects);

  /** Whether the log should take no new data. */
  boolean isShortOfSpace();

  /** Adds a commit to the current group, in memory, and returns its version. */
  long append(Effects effects);

  /** The ids of the commits that were appended lately. */
  CommitIds ids();

  /** The store's time, which resumes from that of the commits in the log. */
  StoreClock clock();

  /** Has the tenure's majority store the current group. */
  void replicate(LeaderTerm tenure);

  /** Takes back the commits of the current group, with their ids and versions. */
  void discard();

  /** Stores the current group. Once this returns, its commits may be acknowledged. */
  void flush();

  /**
   * Appends and flushes a group that a leader has replicated, and returns its commits. If this
   * throws DISK_FULL, the log is as it was.
   */
  List<LoggedCommit> copy(List<ByteBuffer> group);

  /** Does a part of a coming {@link #flush} now, beside any that is under way. */
  void touchAhead();

  SeedPoint seedPoint();

  /** Goes on after the version of a seed, once that is the {@link #seedPoint}. */
  void skipTo(long version);

  /** No version up to this one is given out, though the log may lack it. */
  long versionCeiling();

  void raiseCeilingTo(long version);

  /** Makes every flushed commit durable. */
  void sync();

  /** The newest commit that no crash can take from this log. */
  long durableVersion();

  /** The newest commit that no crash can take from the store, which a group may keep. */
  long safeVersion();

  /** Only the commits after this version can be read. */
  long truncatedVersion();

  /** The version at which the store began if it was restored from a backup, or else 0. */
  long restoredVersion();

  /** The numbers that the commits which can be read have skipped. */
  VersionGaps gaps();

  /** Keeps the commits after a version, as long as the disk has room, until the result is run. */
  Runnable keepAfter(long version);

  /** Passes on each durable commit in {@code (afterVersion, throughVersion]}. */
  void read(long afterVersion, long throughVersion, Consumer<LoggedCommit> reader);

  /** Reads commits in order as they become safe. Each may have a thread of its own. */
  interface Tail {
    /** Passes on some of the next commits, perhaps none, up to {@code throughVersion}. */
    default void read(long throughVersion, Consumer<LoggedCommit> reader) {
      read(throughVersion, write -> true, reader);
    }

    /** As the other read, but the commits keep only the wanted writes. */
    void read(long throughVersion, Predicate<Write> wanted, Consumer<LoggedCommit> reader);
  }

  /**
   * Follows the commits after a version. Throws HISTORY_GONE if they have been dropped, or if the
   * version is of another history.
   */
  Tail tail(long afterVersion);

  /**
   * Whether a checkpoint at {@code version} would free enough of the log to be worth asking for.
   */
  boolean wantsCheckpointAt(long version);

  /**
   * Drops the commits that watchers can do without, none of them after {@code checkpointVersion}.
   */
  void truncate(long checkpointVersion);

  /** Does the log's periodic work. One thread may call. */
  void maintain();

  long sizeBytes();

  @Override
  void close();
}
