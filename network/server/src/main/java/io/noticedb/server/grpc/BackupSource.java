package io.noticedb.server.grpc;

import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/** A full backup for a new replica, which takes it part by part. One thread at a time. */
public final class BackupSource implements AutoCloseable {
  private final BackupReplies replies;

  /** Each part waits for the DC no longer than {@code timeout}. */
  public BackupSource(TransactionComponent tc, Duration timeout) {
    replies =
        new BackupReplies(
            tc.replica().forBackup(),
            BackupRequest.getDefaultInstance(),
            new Semaphore(1),
            () -> timeout);
  }

  /** The next part, or null if it is not ready yet. The last has an end. */
  public @Nullable BackupResponse next() {
    return replies.next();
  }

  /** Once a part has come: the backup's commits are all those after this version. */
  public long startVersion() {
    return replies.startVersion();
  }

  @Override
  public void close() {
    replies.close();
  }
}
