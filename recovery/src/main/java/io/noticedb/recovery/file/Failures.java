package io.noticedb.recovery.file;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import java.io.IOException;

/** Makes the exceptions for storage errors, so that each has one wording. */
public final class Failures {
  /** A file operation that returns nothing. */
  public interface Action {
    void run() throws IOException;
  }

  private Failures() {}

  /** Does the work, and reports its failure as {@link #storage} does. */
  public static void tryTo(String action, Action work) {
    try {
      work.run();
    } catch (IOException e) {
      throw storage(action, e);
    }
  }

  /** A file operation failed; {@code action} completes "could not". */
  public static NoticeDbException storage(String action, IOException cause) {
    if (cause instanceof NoSpaceException) {
      return Reason.DISK_FULL.exception(
          "could not %s, as the disk is full; make room on it".formatted(action), cause);
    }
    String advice =
        isOutOfDescriptors(cause)
            ? "raise the limit on open files (ulimit -n)"
            : "check the disk and its permissions";
    return Reason.STORAGE_FAILED.exception(
        "could not %s (%s); %s, then restart".formatted(action, cause, advice), cause);
  }

  /** Java has only the system's message to tell this by, after the file's name if it gives one. */
  static boolean isOutOfDescriptors(IOException failure) {
    String message = String.valueOf(failure.getMessage());
    return message.matches("(?s).*Too many open files( in system)?\\)?");
  }

  /** Bytes that had been synced are wrong or missing. */
  public static NoticeDbException damage(String file, long offset, String what) {
    return Reason.DAMAGED.exception(
        "%s is damaged at offset %s: %s; keep the files, and follow docs/operating/runbooks.md"
            .formatted(file, offset, what));
  }

  /** Does work that can wait for room. */
  public static void unlessDiskFull(Runnable work) {
    try {
      work.run();
    } catch (NoticeDbException e) {
      rethrowUnlessDiskFull(e);
    }
  }

  /** For a caller who has caught the failure of work that can wait for room. */
  public static void rethrowUnlessDiskFull(NoticeDbException failure) {
    if (failure.reason() != Reason.DISK_FULL) {
      throw failure;
    }
  }

  /** Closes {@code resource} without hiding the failure that is already on its way up. */
  public static void closeAfter(Throwable failure, AutoCloseable resource) {
    try {
      resource.close();
    } catch (Exception e) {
      failure.addSuppressed(e);
    }
  }
}
