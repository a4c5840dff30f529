package io.noticedb.torture.workload;

import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Outcome;
import java.util.List;

/** Calls that run in the background and check their answers. Any thread may call. */
public interface Load extends AutoCloseable {
  String name();

  /** How many of its transactions that write have ended so. */
  long count(Outcome outcome);

  /** Has it make its last checks and end. Does not wait. */
  void finish();

  boolean hasEnded();

  /** The anomalies that it found. It ends at the first finding. */
  List<Anomaly> anomalies();

  /** Stops at once. */
  @Override
  void close();
}
