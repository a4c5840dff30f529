package io.noticedb.recovery.file;

import java.io.IOException;

/** The disk has no room. A write may have been made in part, and can be tried again. */
public final class NoSpaceException extends IOException {
  private static final long serialVersionUID = 1;

  public NoSpaceException() {
    super("No space left on device");
  }
}
