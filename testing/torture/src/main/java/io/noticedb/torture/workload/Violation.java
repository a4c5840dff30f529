package io.noticedb.torture.workload;

import com.google.errorprone.annotations.FormatMethod;
import io.noticedb.torture.history.Anomaly;

/** Ends a workload at an anomaly that needs no history to be seen. */
final class Violation extends RuntimeException {
  private static final long serialVersionUID = 1;

  final transient Anomaly anomaly;

  @FormatMethod
  Violation(Anomaly.Kind kind, String format, Object... arguments) {
    anomaly = kind.of(format, arguments);
  }

  @Override
  public String getMessage() {
    return anomaly.toString();
  }
}
