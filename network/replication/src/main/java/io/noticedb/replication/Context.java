package io.noticedb.replication;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.Replica;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcStatus;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** What all parts of a replica share for as long as its process runs. */
final class Context {
  /** A DC in another process reports a disk that hangs as checkpoints that have stopped. */
  private static final Set<Alarm.Kind> STALLS =
      Set.of(
          Alarm.Kind.DISK_STALLED,
          Alarm.Kind.CHECKPOINTS_STOPPED,
          Alarm.Kind.SHIPPING_STOPPED,
          Alarm.Kind.VERSION_TABLE_FULL);

  final GroupOptions options;
  final Member self;
  final TransactionComponent tc;
  final Replica replica;
  final GroupFiles files;
  final Peers peers;
  final FailPoints failPoints;
  final Counter leaderChanges;
  final Counter snapshots;
  final Counter confirmations;
  final Worker supervisor = new Worker("group-steward", Duration.ofMillis(200));
  final CompletableFuture<NoticeDbException> fatalFailure = new CompletableFuture<>();

  Context(
      GroupOptions options,
      TransactionComponent tc,
      Path directory,
      MetricRegistry metrics,
      FailPoints failPoints) {
    this.options = options;
    this.self = options.self();
    this.tc = tc;
    this.replica = tc.replica();
    this.files = new GroupFiles(directory, replica.file());
    this.peers = new Peers(self, options.credentials());
    this.failPoints = failPoints;
    this.leaderChanges = metrics.counter("group.leader-changes");
    this.snapshots = metrics.counter("group.seeds");
    this.confirmations = metrics.counter("group.confirmations");
  }

  boolean hasAllDcs() {
    return tc.status().dcState() == TcStatus.DcState.ATTACHED;
  }

  /** Whether the TC's disk, or a DC, has long given no answer. */
  boolean isTcStalled() {
    return tc.alarms().stream().map(Alarm::kind).anyMatch(STALLS::contains);
  }

  /** Ends the server, since this replica can no longer keep up with its group. */
  void fail(Throwable cause) {
    fatalFailure.complete(
        cause instanceof NoticeDbException known
            ? known
            : Reason.STORAGE_FAILED.exception(
                "the group's log has stopped (%s); mend the disk and restart, or empty this replica's directory"
                    .formatted(rootOf(cause)),
                cause));
  }

  static Throwable rootOf(Throwable failure) {
    return failure.getCause() == null ? failure : rootOf(failure.getCause());
  }
}
