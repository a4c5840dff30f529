package io.noticedb.tc.base;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.Alarm;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Whether the TC still takes calls, and if not, why. Any thread may call. */
public final class Health {
  private static final Logger LOG = LoggerFactory.getLogger(Health.class);

  private final CompletableFuture<NoticeDbException> fatal = new CompletableFuture<>();
  private volatile @Nullable NoticeDbException readRefusal;
  private volatile @Nullable NoticeDbException logFailure;

  public static NoticeDbException closed() {
    return Reason.CLOSED.exception("the store is closed; open it again");
  }

  /** Throws if the TC is closed, or a DC was refused at its start. */
  public void checkReadable() {
    NoticeDbException refusal = readRefusal;
    if (refusal != null) {
      throw copyOf(refusal);
    }
  }

  /** Why no commit can be taken, or null if one can. */
  public @Nullable NoticeDbException commitRefusal() {
    NoticeDbException refusal = readRefusal == null ? logFailure : readRefusal;
    return refusal == null ? null : copyOf(refusal);
  }

  public boolean isReadable() {
    return readRefusal == null;
  }

  public boolean takesCommits() {
    return readRefusal == null && logFailure == null;
  }

  public boolean hasFailed() {
    return fatal.isDone();
  }

  public boolean hasLogFailed() {
    return logFailure != null;
  }

  /** Present once the log has failed. */
  public Optional<Alarm> alarm() {
    return Optional.ofNullable(logFailure)
        .map(failure -> new Alarm(Alarm.Kind.STORAGE_FAILED, String.valueOf(failure.getMessage())));
  }

  /** Stops commits for good. Reads go on, since they see only what was acknowledged. */
  public synchronized void failLog(Throwable cause) {
    if (logFailure == null) {
      NoticeDbException failure =
          cause instanceof NoticeDbException known && known.reason() != Reason.DISK_FULL
              ? known
              : Reason.STORAGE_FAILED.exception(
                  "the redo log has stopped (" + cause + "); restart the store", cause);
      logFailure = failure;
      LOG.error("Taking no more commits: {}", failure.getMessage());
      fatal.complete(failure);
    }
  }

  /** Stops reads and commits for good. */
  public synchronized void refuseDc(NoticeDbException mismatch) {
    fatal.complete(mismatch);
    if (readRefusal == null) {
      readRefusal = mismatch;
    }
  }

  public synchronized void close() {
    readRefusal = closed();
  }

  /** Its callbacks run on no thread of the TC, and so are free to close it. */
  public CompletableFuture<NoticeDbException> fatalFailure() {
    return fatal.isDone() ? fatal.copy() : fatal.thenApplyAsync(Function.identity());
  }

  /** Each caller gets an exception of its own, with its own stack. */
  private static NoticeDbException copyOf(NoticeDbException failure) {
    return failure.reason().exception(String.valueOf(failure.getMessage()), failure);
  }
}
