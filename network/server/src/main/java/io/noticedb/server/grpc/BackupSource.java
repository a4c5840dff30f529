package io.noticedb.server.grpc;

import com.google.protobuf.UnsafeByteOperations;
import io.noticedb.api.AbortedException;
import io.noticedb.api.Cursor;
import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.Scan;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.proto.v1.BackupResponse.Copy;
import io.noticedb.proto.v1.BackupResponse.End;
import io.noticedb.proto.v1.BackupResponse.Start;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.server.store.PagedRead;
import io.noticedb.server.store.WatchReplies;
import io.noticedb.spi.DamagedKeys;
import io.noticedb.tc.BackupAccess;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Makes the parts of a backup, for a client or for a new replica. The last part has an end. One
 * thread may call at a time.
 *
 * <p>No snapshot lasts for long. Each copy takes its own, so the copies disagree with each other.
 * The commits made from before the first to after the last then follow from the log, which keeps
 * them meanwhile. They hold only results, so replaying them all leaves every key as of the last.
 *
 * <p>An increment needs only commits, if the log still has them all. If not, it copies too, but
 * sends only the key of a record that has not changed.
 *
 * <p>Keys in a damaged page or a lost DC are a gap, which a copy marks as unreadable for a caller
 * who accepts that. Commits read no page, so an increment of them has no gap.
 */
public final class BackupSource extends PagedRead<BackupResponse> {
  private static final Duration LONGEST_STALL = Duration.ofHours(1);
  private static final int ENTRY_OVERHEAD_BYTES = 16;

  /** Enough to find the first commit anywhere in a segment. */
  private static final int MOST_FETCHES = 256;

  private final BackupAccess tc;
  private final BackupRequest request;
  private final Semaphore permits;
  private final BackupResponse.Builder reply = BackupResponse.newBuilder();

  /** Set from the start to the close. */
  private @Nullable Runnable unpinLog;

  private @Nullable WatchReplies commits;
  private @Nullable KeyRange uncopied;

  /** A gap that was met, until the copies have passed it. */
  private @Nullable KeyRange gap;

  /** Whether a restore of this backup would lack keys. */
  private boolean hasGaps;

  private long startVersion;
  private long sentVersion;
  private long endVersion;

  /** A full backup of a replica. Each part waits for the DC no longer than {@code timeout}. */
  public BackupSource(TransactionComponent tc, Duration timeout) {
    this(
        tc.replica().forBackup(),
        BackupRequest.getDefaultInstance(),
        new Semaphore(1),
        () -> timeout);
  }

  BackupSource(
      BackupAccess tc, BackupRequest request, Semaphore permits, Supplier<Duration> timeout) {
    super(tc::isAttached, timeout);
    this.tc = tc;
    this.request = request;
    this.permits = permits;
  }

  @Override
  protected Duration longestStall(Duration usual) {
    return LONGEST_STALL;
  }

  @Override
  protected boolean gather() {
    if (commits == null) {
      start();
    } else if (uncopied != null) {
      advance(uncopied);
    } else if (sentVersion < endVersion) {
      sendCommits(commits);
    } else if (tc.durableVersion() >= endVersion) {
      reply.setEnd(End.newBuilder().setVersion(endVersion).setMark(tc.markAt(endVersion, hasGaps)));
    }
    return reply.hasEnd();
  }

  /** Once it has started: the commits that it sends are all those after this version. */
  public long startVersion() {
    return startVersion;
  }

  private void start() {
    try (LocalTransaction now = tc.snapshot(tryTimeout())) {
      endVersion = now.readVersion();
    }
    checkRequest();
    if (!permits.tryAcquire()) {
      throw Reason.OVERLOADED.exception("other backups are under way; try again when one ends");
    }
    unpinLog = tc.keepLogAfter(request.hasAfterVersion() ? request.getAfterVersion() : endVersion);
    if (!request.hasAfterVersion() || !tryFollow(request.getAfterVersion())) {
      follow(endVersion);
      uncopied = KeyRange.all();
    }
    hasGaps = uncopied == null && request.getAfterGaps();
    reply.setStart(
        Start.newBuilder().setStoreId(tc.publicId().toString()).setCopies(uncopied != null));
  }

  private void checkRequest() {
    if (!request.getStoreId().isEmpty() && !request.getStoreId().equals(tc.publicId().toString())) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the earlier backups are of another store, or from before a restore; back up into a new"
              + " directory");
    }
    if (request.hasAfterVersion()
        && !tc.hasBackup(request.getAfterVersion(), request.getAfterMark())) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the store does not know the last backup, as after its files were put back from a copy;"
              + " take a --full backup, or use a new directory");
    }
  }

  private boolean tryFollow(long afterVersion) {
    try {
      follow(afterVersion);
      return true;
    } catch (OutOfRangeException historyGone) {
      return false;
    }
  }

  private void follow(long afterVersion) {
    commits = new WatchReplies(tc::commitsAfter, afterVersion);
    sentVersion = commits.greet().version();
    startVersion = sentVersion;
  }

  /** Copies up to the next gap, or reports the gap that it has come to. */
  private void advance(KeyRange rest) {
    if (gap == null && request.getAcceptGaps()) {
      gap = tc.firstLostRangeIn(rest);
    }
    if (gap == null) {
      copy(rest);
    } else if (Keys.ORDER.compare(rest.start(), gap.start()) < 0) {
      copy(KeyRange.of(rest.start(), gap.start()));
    } else {
      finishCopy(Copy.newBuilder().setUnreadable(true), rest.start(), gap.end());
      gap = null;
      hasGaps = true;
    }
  }

  /** Sends nothing if it meets a gap, or the snapshot is refused or ended, and is then repeated. */
  private void copy(KeyRange range) {
    Copy.Builder copy = Copy.newBuilder();
    try (LocalTransaction snapshot = tc.snapshot(tryTimeout());
        Cursor cursor = snapshot.scan(Scan.of(range), this::tryTimeout)) {
      for (long bytes = 0; bytes < REPLY_BYTES && cursor.hasNext(); ) {
        bytes += add(cursor.next(), copy);
      }
      finishCopy(copy, range.start(), cursor.hasNext() ? cursor.next().key() : range.end());
      endVersion = snapshot.readVersion();
    } catch (AbortedException | ResourceExhaustedException passing) {
      reply.clear();
    } catch (DataLossException damage) {
      KeyRange page = DamagedKeys.of(damage);
      if (!request.getAcceptGaps() || page == null || page.intersect(range).isEmpty()) {
        throw damage;
      }
      gap = page;
    }
  }

  private void finishCopy(Copy.Builder copy, byte[] start, byte @Nullable [] end) {
    reply.setCopy(copy.setRange(StoreMessages.encode(KeyRange.of(start, end))));
    uncopied = end == null ? null : KeyRange.from(end);
  }

  /** Returns the size of what was read, which bounds how long a snapshot lasts. */
  private int add(Entry entry, Copy.Builder copy) {
    if (request.hasAfterVersion()
        && !request.getAfterGaps()
        && entry.version() <= request.getAfterVersion()) {
      copy.addUnchangedKeys(UnsafeByteOperations.unsafeWrap(entry.key()));
    } else {
      copy.addRecords(StoreMessages.encode(entry));
    }
    return ENTRY_OVERHEAD_BYTES + entry.key().length + entry.value().length;
  }

  private void sendCommits(WatchReplies log) {
    try {
      int fetches = 0;
      for (long bytes = 0; bytes < REPLY_BYTES && sentVersion < endVersion; ) {
        if (log.hasNext()) {
          WatchResponse commit = GrpcStoreService.encode(log.next());
          reply.getCommitsBuilder().addCommits(commit);
          bytes += commit.getSerializedSize();
          sentVersion = commit.getContinued() ? sentVersion : commit.getVersion();
        } else if (fetches++ < MOST_FETCHES) {
          log.fetch();
        } else {
          return;
        }
      }
    } catch (OutOfRangeException e) {
      throw Reason.DISK_FULL.exception(
          "the server's disk had no room to keep the commits made during the backup; make room, and"
              + " back up again",
          e);
    }
  }

  @Override
  protected boolean isEmpty() {
    return reply.getPartCase() == BackupResponse.PartCase.PART_NOT_SET;
  }

  @Override
  protected BackupResponse take() {
    BackupResponse gathered = reply.build();
    reply.clear();
    return gathered;
  }

  @Override
  public void close() {
    if (commits != null) {
      commits.release();
    }
    if (unpinLog != null) {
      unpinLog.run();
      unpinLog = null;
      permits.release();
    }
  }
}
