package io.noticedb.torture.workload;

import io.noticedb.api.Reason;
import io.noticedb.torture.history.Anomaly.Kind;
import io.noticedb.torture.history.Outcome;
import org.jspecify.annotations.Nullable;

/** What the store said to a commit: its version, or else why it failed. */
record Answer(long version, @Nullable Reason reason) {
  static Answer committed(long version) {
    return new Answer(version, null);
  }

  static Answer failed(Reason reason) {
    return new Answer(0, reason);
  }

  Outcome outcome() {
    if (reason == null) {
      return Outcome.COMMITTED;
    }
    return reason == Reason.COMMIT_UNKNOWN ? Outcome.UNKNOWN : Outcome.ABORTED;
  }

  /** What is known once the commit has been sent again under the same id. */
  Outcome withRepeat(Answer repeat) {
    if (reason == null && repeat.reason == null && version != repeat.version) {
      throw new Violation(
          Kind.DUPLICATE,
          "a commit got version %s, and its repeat version %s",
          version,
          repeat.version);
    }
    return repeat.reason == null || outcome() == Outcome.ABORTED ? repeat.outcome() : outcome();
  }
}
