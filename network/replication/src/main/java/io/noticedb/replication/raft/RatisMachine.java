package io.noticedb.replication.raft;

import io.noticedb.replication.membership.Member;
import io.noticedb.replication.snapshot.SnapshotFetcher;
import io.noticedb.replication.state.Applier;
import io.noticedb.replication.state.Leadership;
import io.noticedb.replication.state.LogPosition;
import java.io.IOException;
import java.util.Collection;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RoleInfoProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftGroupMemberId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.util.LifeCycle;
import org.jspecify.annotations.Nullable;

/** Passes on what Ratis tells its state machine. */
public final class RatisMachine extends BaseStateMachine {
  private static final CompletableFuture<Message> DONE =
      CompletableFuture.completedFuture(Message.EMPTY);

  private final Applier applier;
  private final Leadership leadership;
  private final SnapshotFetcher fetcher;
  private final LogSync sync;
  private final Runnable onNewLeader;
  private final Runnable onReadyToLead;
  private final Consumer<Throwable> onFailure;
  private volatile LogPosition snapshot;
  private volatile LogPosition offered = LogPosition.START;

  public RatisMachine(
      Applier applier,
      Leadership leadership,
      SnapshotFetcher fetcher,
      LogSync sync,
      Runnable onNewLeader,
      Runnable onReadyToLead,
      Consumer<Throwable> onFailure) {
    this.snapshot = applier.indexes.latest();
    this.applier = applier;
    this.leadership = leadership;
    this.fetcher = fetcher;
    this.sync = sync;
    this.onNewLeader = onNewLeader;
    this.onReadyToLead = onReadyToLead;
    this.onFailure = onFailure;
    setLastAppliedTermIndex(snapshot.getTermIndex());
  }

  /** Lets Ratis purge up to a stored position, when it is next asked for a snapshot. */
  void offer(LogPosition stored) {
    offered = stored;
  }

  @Override
  public void initialize(RaftServer server, RaftGroupId groupId, RaftStorage storage)
      throws IOException {
    sync.start(storage);
    getLifeCycle()
        .startAndTransition(() -> super.initialize(server, groupId, storage), IOException.class);
  }

  /** Ratis calls this before each flush of its log, and fails the log if this fails. */
  @Override
  public CompletableFuture<Void> flush(long index) {
    try {
      sync.beforeFlush();
      return CompletableFuture.completedFuture(null);
    } catch (IOException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  @Override
  public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
    LogEntryProto entry = transaction.getLogEntry();
    applier.apply(
        entry.getTerm(),
        entry.getIndex(),
        entry.getStateMachineLogEntry().getLogData().asReadOnlyByteBuffer());
    updateLastAppliedTermIndex(entry.getTerm(), entry.getIndex());
    return DONE;
  }

  @Override
  public void notifyTermIndexUpdated(long term, long index) {
    applier.apply(term, index, null);
    super.notifyTermIndexUpdated(term, index);
  }

  @Override
  public @Nullable SnapshotInfo getLatestSnapshot() {
    LogPosition latest = snapshot;
    return latest.index() < 0 ? null : latest;
  }

  @Override
  public synchronized long takeSnapshot() {
    LogPosition next = offered;
    if (next.index() <= snapshot.index()) {
      return RaftLog.INVALID_LOG_INDEX;
    }
    snapshot = next;
    return next.index();
  }

  @Override
  public CompletableFuture<TermIndex> notifyInstallSnapshotFromLeader(
      RoleInfoProto role, TermIndex firstInLog) {
    RaftPeerId leader = RaftPeerId.valueOf(role.getFollowerInfo().getLeaderInfo().getId().getId());
    return fetcher.fetchFrom(Member.of(leader)).thenApply(LogPosition::getTermIndex);
  }

  /** Ratis pauses its machine only to take over a snapshot that has been fetched. */
  @Override
  public synchronized void pause() {
    snapshot = fetcher.takeResult();
    getLifeCycle().transition(LifeCycle.State.PAUSING);
    getLifeCycle().transition(LifeCycle.State.PAUSED);
  }

  @Override
  public void reinitialize() {
    getLifeCycle().transition(LifeCycle.State.STARTING);
    applier.restartAt(snapshot);
    setLastAppliedTermIndex(snapshot.getTermIndex());
    getLifeCycle().transition(LifeCycle.State.RUNNING);
  }

  /** Ratis has just put the voters in a file, which must outlast the segment that names them. */
  @Override
  public void notifyConfigurationChanged(long term, long index, RaftConfigurationProto voters) {
    sync.syncFolder();
  }

  /** A winner has sent nothing yet. Were its own vote lost, its term could get a second leader. */
  @Override
  public void notifyLeaderChanged(RaftGroupMemberId self, RaftPeerId leader) {
    onNewLeader.run();
    if (leader.equals(self.getPeerId())) {
      sync.syncFolder();
    }
  }

  @Override
  public void notifyLeaderReady() {
    onReadyToLead.run();
  }

  @Override
  public void notifyNotLeader(Collection<TransactionContext> pending) {
    leadership.stepDown();
  }

  @Override
  public void notifyLogFailed(Throwable cause, LogEntryProto entry) {
    onFailure.accept(cause);
  }
}
