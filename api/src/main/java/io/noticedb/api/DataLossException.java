package io.noticedb.api;

/** Stored bytes are damaged. The message names the file and the offset. */
public final class DataLossException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  DataLossException(Reason reason, String message) {
    super(reason, message);
  }
}
