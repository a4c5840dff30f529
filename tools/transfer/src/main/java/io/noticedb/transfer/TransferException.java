package io.noticedb.transfer;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import org.jspecify.annotations.Nullable;

/** An import or export failed. The message says why, what is left behind, and what to do. */
public final class TransferException extends RuntimeException {
  private static final long serialVersionUID = 1;

  TransferException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }

  /** Whether the fault lies in the text of the file. */
  public boolean blamesContent() {
    return getCause() instanceof BadLine;
  }

  /** Some of the JDK's messages hold only the path, which may be that of a draft. */
  static String explain(IOException failure) {
    if (failure instanceof NoSuchFileException) {
      return "no such file or directory";
    }
    if (failure instanceof AccessDeniedException) {
      return "permission denied";
    }
    return String.valueOf(
        failure instanceof FileSystemException file ? file.getReason() : failure.getMessage());
  }
}
