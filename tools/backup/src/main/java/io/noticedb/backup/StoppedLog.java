package io.noticedb.backup;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Reason;
import io.noticedb.proto.WatchMessages;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.proto.v1.BackupResponse.Commits;
import io.noticedb.proto.v1.BackupResponse.End;
import io.noticedb.proto.v1.BackupResponse.Start;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.tc.TcFiles;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * Makes the parts of a backup from the redo log of a TC that is not running. It needs no DC, and
 * changes no byte of the TC's, so it works when the store can no longer start. One thread may call.
 *
 * <p>The TC cannot be given a new mark, so the backup repeats that of the one before it. No store
 * knows that mark at this version, and so none can add to it.
 */
final class StoppedLog {
  private static final int PART_BYTES = 256 << 10;

  private final TcFiles tc;
  private final Consumer<BackupResponse> parts;
  private final Commits.Builder commits = Commits.newBuilder();
  private long bytes;

  StoppedLog(TcFiles tc, Consumer<BackupResponse> parts) {
    this.tc = tc;
    this.parts = parts;
  }

  /** With no backup to follow, the log must reach back to the store's first commit. */
  void read(BackupRequest request) {
    check(request);
    Start.Builder start =
        Start.newBuilder()
            .setStoreId(tc.publicId().toString())
            .setCopies(!request.hasAfterVersion());
    parts.accept(BackupResponse.newBuilder().setStart(start).build());
    tc.forEachCommit(request.getAfterVersion(), this::add);
    flush();
    End.Builder end = End.newBuilder().setVersion(tc.lastVersion()).setMark(request.getAfterMark());
    parts.accept(BackupResponse.newBuilder().setEnd(end).build());
  }

  private void check(BackupRequest request) {
    if (!request.getStoreId().isEmpty() && !request.getStoreId().equals(tc.publicId().toString())) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the earlier backups are of another store; give the directory of this store's backups");
    }
    if (request.hasAfterVersion() && !knows(request.getAfterVersion(), request.getAfterMark())) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "this TC does not know the last backup, as if it were an old copy; give the TC's newest"
              + " directory");
    }
    if (request.getAfterVersion() < tc.truncatedVersion()) {
      throw Reason.HISTORY_GONE.exception(
          "the TC's log has only the commits after version %s, and those after %s are needed; only a running store can give the rest"
              .formatted(tc.truncatedVersion(), request.getAfterVersion()));
    }
  }

  /** A backup that was made from this very log ends where the log does, with an older mark. */
  private boolean knows(long version, long mark) {
    Map<Long, Long> marks = tc.backupMarks();
    return (version <= tc.lastVersion() && Objects.equals(marks.get(version), mark))
        || (version == tc.lastVersion() && (mark == 0 || marks.containsValue(mark)));
  }

  private void add(Changes commit) {
    WatchResponse.Builder piece = WatchResponse.newBuilder().setVersion(commit.version());
    for (Change change : commit.changes()) {
      if (bytes >= PART_BYTES) {
        commits.addCommits(piece.clone().setContinued(true));
        piece.clearChanges();
        flush();
      }
      var encoded = WatchMessages.encode(change);
      piece.addChanges(encoded);
      bytes += encoded.getSerializedSize();
    }
    if (piece.getChangesCount() > 0) {
      commits.addCommits(piece);
    }
  }

  private void flush() {
    parts.accept(BackupResponse.newBuilder().setCommits(commits).build());
    commits.clear();
    bytes = 0;
  }
}
