package io.noticedb.bench.process;

import java.io.IOException;

/** A peer's server is not on this machine. */
public final class NotInstalledException extends IOException {
  private static final long serialVersionUID = 1;

  NotInstalledException(String program, String debianPackage) {
    super(program + " is missing; install Debian's package " + debianPackage);
  }
}
