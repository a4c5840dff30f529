package io.noticedb.tc.read;

import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Reason;
import io.noticedb.api.Revision;
import io.noticedb.spi.DcHistory;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.Tick;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.route.DcLinks;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * Finds past commits, by version or by time, and what they left in a key. Any thread may call. It
 * looks in the version table first and in the DCs' history afterwards, so that it misses nothing
 * that is shipped meanwhile.
 */
public record PastState(
    TcOptions options,
    StoreClock clock,
    VersionTable table,
    Snapshots snapshots,
    DcLinks links,
    CommittedState state) {
  /** In place of a version or a time, sets no limit. */
  private static final long ANY = Long.MAX_VALUE;

  private static final Duration MOST_SKEW = Duration.ofSeconds(10);

  /** A snapshot of a version, at the time of its commit. */
  public Snapshot pinAt(long version, Deadline deadline) {
    long newest = table.visible().version;
    if (version < 0 || version > newest) {
      throw Reason.VERSION_AHEAD.exception(
          "cannot read at version %s, as the newest is %s"
              .formatted(Long.toUnsignedString(version), newest));
    }
    Snapshot snapshot = pin(version, ANY, "version " + version, deadline);
    snapshot.timeMillis = snapshot.base.timeMillis;
    return snapshot;
  }

  /** A snapshot of the last commit that was made by a time, at that time. */
  public Snapshot pinAtTime(long millis, Deadline deadline) {
    long nowMillis = clock.time(); // Read first: every commit that it stood still for is visible.
    long wallMillis = options.wallClock().getAsLong();
    if (nowMillis - wallMillis > MOST_SKEW.toMillis()
        && millis <= wallMillis + MOST_SKEW.toMillis()) {
      throw Reason.HISTORY_GONE.exception(
          "the store's clock is %s s ahead of the machine's, which was once wrong or is now, so its commits have other times than you expect; give a version"
              .formatted((nowMillis - wallMillis) / 1000));
    }
    if (millis > Math.max(nowMillis, wallMillis)) {
      throw Reason.VERSION_AHEAD.exception(
          "cannot read at %s, as the store's time is %s"
              .formatted(Instant.ofEpochMilli(millis), Instant.ofEpochMilli(nowMillis)));
    }
    long reached = Math.min(millis, nowMillis);
    Snapshot snapshot = pin(ANY, reached, Instant.ofEpochMilli(millis).toString(), deadline);
    snapshot.timeMillis = reached;
    return snapshot;
  }

  /** Throws unless the store keeps a history, and that reaches back to a version. */
  public void checkKeeps(long version) {
    if (!options.keepsHistory() || version < oldestVersion()) {
      throw gone("version " + version);
    }
  }

  /** The oldest version at which a transaction can begin. */
  public long oldestVersion() {
    long oldest = options.keepsHistory() ? links.progress().oldestVersion() : DcProgress.NO_HISTORY;
    return oldest == DcProgress.NO_HISTORY ? table.visible().version : oldest;
  }

  /** The key's record at a visible version within the history, expired or not. */
  public @Nullable Entry getStored(byte[] key, long version, Deadline deadline) {
    return state.getStoredAt(key, version, clearedFor(key, version), deadline);
  }

  /** As {@link io.noticedb.api.Store#revisionBefore}. */
  public @Nullable Revision revisionBefore(byte[] key, long version, Deadline deadline) {
    Limits.checkKey(key);
    if (!options.keepsHistory()) {
      Entry entry = state.getLatest(key, deadline);
      return entry == null || entry.version() >= version
          ? null
          : new Revision(entry.version(), null, entry);
    }
    long at = Math.min(Math.max(version, 0) - 1, table.visible().version);
    try {
      checkKeeps(at);
      Entry entry = getStored(key, at, deadline);
      long changed = entry != null ? entry.version() : findDelete(key, at, deadline);
      return changed == 0 ? null : new Revision(changed, timeOf(changed, deadline), entry);
    } catch (OutOfRangeException beforeTheHistory) {
      return null;
    }
  }

  private Snapshot pin(long version, long millis, String when, Deadline deadline) {
    Snapshot snapshot;
    if (options.keepsHistory()) {
      CommitLink commit = findCommit(version, millis, deadline);
      if (commit == null) {
        throw gone(when);
      }
      snapshot = snapshots.pinInHistory(commit);
    } else {
      snapshot = snapshots.pin(true);
      if (snapshot.version() > version || snapshot.base.timeMillis > millis) {
        snapshots.release(snapshot);
        throw gone(when);
      }
    }
    snapshot.isChosen = true;
    return snapshot;
  }

  /** The newest commit up to a version or else a time, or null if the history has none. */
  private @Nullable CommitLink findCommit(long version, long millis, Deadline deadline) {
    CommitLink commit = table.findCommit(version, millis);
    if (commit == null && version >= oldestVersion()) {
      long shipped = table.shipped().version;
      Tick tick =
          links.<@Nullable Tick>askAny(
              deadline,
              dc ->
                  millis == ANY
                      ? dc.history().firstTickFrom(version, shipped, deadline.remaining())
                      : dc.history().lastTickBy(millis, shipped, deadline.remaining()));
      commit =
          tick == null
              ? null
              : new CommitLink(Math.min(Math.min(version, shipped), tick.version()), tick.millis());
    }
    return commit == null || commit.version < oldestVersion() ? null : commit;
  }

  private @Nullable Instant timeOf(long version, Deadline deadline) {
    CommitLink commit = findCommit(version, ANY, deadline);
    return commit == null ? null : Instant.ofEpochMilli(commit.timeMillis);
  }

  private long findDelete(byte[] key, long version, Deadline deadline) {
    long cleared = clearedFor(key, version).versionAt(key);
    VersionedWrite write = table.find(key, version, ClearedRanges.NONE);
    long recent = Math.max(cleared, write == null ? 0 : write.version);
    long shipped = table.shipped().version;
    return recent > shipped
        ? recent
        : links.askOwner(
            key,
            deadline,
            dc -> dc.history().findDelete(version, key, shipped, deadline.remaining()));
  }

  /** The newest range deletes will do, unless a later one has hidden what the version saw. */
  private ClearedRanges clearedFor(byte[] key, long version) {
    ClearedRanges newest = table.visible().cleared;
    if (newest.versionAt(key) <= version) {
      return newest;
    }
    CommitLink commit = table.findCommit(version, ANY);
    return commit == null ? ClearedRanges.NONE : commit.cleared;
  }

  private OutOfRangeException gone(String when) {
    long oldest = oldestVersion();
    return options.keepsHistory()
        ? DcHistory.gone(when, oldest)
        : OutOfRangeException.before(
            oldest,
            "the store keeps no history, so the oldest version kept is the newest, %s; start it with --history"
                .formatted(oldest));
  }
}
