package io.noticedb.torture.workload;

import io.noticedb.torture.history.Anomaly;

/** Ends a workload at an anomaly that needs no history to be seen. */
final class Violation extends RuntimeException {
  private static final long serialVersionUID = 1;

  final transient Anomaly anomaly;

  Violation(Anomaly anomaly) {
    super(anomaly.toString());
    this.anomaly = anomaly;
  }
}
