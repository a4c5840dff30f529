package io.noticedb.replication.raft;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.noticedb.replication.membership.Member;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BiPredicate;
import org.apache.ratis.RaftConfigKeys;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcFactory;
import org.apache.ratis.grpc.server.GrpcServices;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto.AppendResult;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionReplyProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionRequestProto;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.leader.LogAppender;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.apache.ratis.util.function.CheckedFunction;
import org.jspecify.annotations.Nullable;

/**
 * Holds Ratis 3.3.0 to those of Raft's rules that no setting makes it keep. The peers' calls pass
 * through here, on gRPC's threads. Invariants:
 *
 * <ol>
 *   <li>One call at a time checks the log and changes it. Ratis lets go of its lock in between, so
 *       it could vote on a log that lacks an entry, and then acknowledge that entry.
 *   <li>No call begins while a truncation waits for the disk. So the flush index always speaks of
 *       the entries that are in the log now.
 *   <li>An append succeeds only once the flush index covers it. Ratis answers a resend from memory,
 *       and likewise an entry at an index that it had flushed before a truncation.
 *   <li>The term and the vote are on disk before a reply that rests on them.
 * </ol>
 *
 * The reply to a heartbeat carries no match index, and so acknowledges nothing.
 */
final class RpcGuard {
  /** By then a candidate has given up. A hung disk must not collect a thread for each. */
  private static final Duration LONGEST_LOCK_WAIT = Duration.ofSeconds(1);

  private static final String PARAMETER = RpcGuard.class.getName();
  private static final Duration CLOSE_CHECK = Duration.ofSeconds(1);
  private static final Duration PAUSE = Duration.ofMillis(5);
  private static final Executor AFTER_PAUSE =
      CompletableFuture.delayedExecutor(PAUSE.toMillis(), MILLISECONDS, Runnable::run);

  /** The latest that Ratis has made for each follower. */
  final Map<RaftPeerId, CommitAnnouncer> announcers = new ConcurrentHashMap<>();

  private final ReentrantLock logLock = new ReentrantLock();
  private final LogSync sync;
  private final BiPredicate<Member, TermIndex> mayVoteFor;
  private volatile RaftServer.@Nullable Division admitted;

  /**
   * Refuses every call until {@link #admit}.
   *
   * @param mayVoteFor takes a candidate and its last entry. Raft's own rules apply besides
   */
  RpcGuard(LogSync sync, BiPredicate<Member, TermIndex> mayVoteFor) {
    this.sync = sync;
    this.mayVoteFor = mayVoteFor;
  }

  /** Has the server that is built with these settings pass its peers' calls through here. */
  void install(RaftProperties properties, Parameters parameters) {
    RaftConfigKeys.Rpc.setType(properties, new Transport());
    parameters.put(PARAMETER, this, RpcGuard.class);
  }

  void admit(RaftServer.Division division) {
    admitted = division;
  }

  CompletableFuture<AppendEntriesReplyProto> appendEntries(AppendEntriesRequestProto request)
      throws IOException {
    RaftServer.Division division = division();
    if (request.getEntriesCount() == 0) {
      return heartbeat(division.getRaftServer(), request);
    }
    CompletableFuture<AppendEntriesReplyProto> reply;
    logLock.lock();
    try {
      if (conflicts(request, division.getRaftLog())) {
        replace(division, request);
      }
      reply = division.getRaftServer().appendEntriesAsync(withoutExcessCommit(request));
      sync.storeTerm(request.getLeaderTerm());
    } finally {
      logLock.unlock();
    }
    return reply.thenCompose(
        given -> {
          CompletableFuture<AppendEntriesReplyProto> checked = new CompletableFuture<>();
          answerOnceFlushed(division, request.getLeaderTerm(), given, checked);
          return checked;
        });
  }

  RequestVoteReplyProto requestVote(RequestVoteRequestProto request) throws IOException {
    Member candidate = Member.of(RaftPeerId.valueOf(request.getServerRequest().getRequestorId()));
    return locked(
        server -> {
          if (!mayVoteFor.test(candidate, TermIndex.valueOf(request.getCandidateLastEntry()))) {
            throw new IOException(candidate + " is not fit to lead");
          }
          RequestVoteReplyProto reply = server.requestVote(request);
          if (!request.getPreVote() && reply.getServerReply().getSuccess()) {
            sync.storeTerm(request.getCandidateTerm());
          }
          return reply;
        });
  }

  InstallSnapshotReplyProto installSnapshot(InstallSnapshotRequestProto request)
      throws IOException {
    return locked(
        server -> {
          InstallSnapshotReplyProto reply = server.installSnapshot(request);
          sync.storeTerm(request.getLeaderTerm());
          return reply;
        });
  }

  StartLeaderElectionReplyProto startLeaderElection(StartLeaderElectionRequestProto request)
      throws IOException {
    return locked(server -> server.startLeaderElection(request));
  }

  /** It must not wait for the disk. Without a previous entry, it moves no commit index. */
  private CompletableFuture<AppendEntriesReplyProto> heartbeat(
      RaftServer server, AppendEntriesRequestProto request) throws IOException {
    if (!logLock.tryLock()) {
      return server.appendEntriesAsync(request.toBuilder().clearPreviousLog().build());
    }
    try {
      return server.appendEntriesAsync(request);
    } finally {
      logLock.unlock();
    }
  }

  private static boolean conflicts(AppendEntriesRequestProto request, RaftLog log) {
    for (LogEntryProto entry : request.getEntriesList()) {
      TermIndex held = log.getTermIndex(entry.getIndex());
      if (held != null && held.getTerm() != entry.getTerm()) {
        return true;
      }
    }
    return false;
  }

  /**
   * As Ratis truncates, it forgets any change of voters that came with the new entries. So they go
   * in once here, and again with the commit index, after which Ratis would refuse them.
   */
  private static void replace(RaftServer.Division division, AppendEntriesRequestProto request)
      throws IOException {
    CompletableFuture<?> written =
        division
            .getRaftServer()
            .appendEntriesAsync(
                request.toBuilder().setLeaderCommit(RaftLog.INVALID_LOG_INDEX).build());
    // Ratis may never complete an append that its closing has cut short.
    while (!written.isDone() && division.getInfo().isAlive()) {
      written
          .handle((reply, failure) -> true)
          .completeOnTimeout(false, CLOSE_CHECK.toMillis(), MILLISECONDS)
          .join();
    }
    if (!written.isDone() || written.isCompletedExceptionally()) {
      throw new IOException("the log could not be truncated");
    }
  }

  /** For an append from the log's very start, Ratis would commit one entry more than it matched. */
  private static AppendEntriesRequestProto withoutExcessCommit(AppendEntriesRequestProto request) {
    long last = request.getEntries(request.getEntriesCount() - 1).getIndex();
    return request.getLeaderCommit() > last
        ? request.toBuilder().setLeaderCommit(last).build()
        : request;
  }

  /** Ratis tells no one of a flush, but it is rare that its reply comes first. */
  private static void answerOnceFlushed(
      RaftServer.Division division,
      long leaderTerm,
      AppendEntriesReplyProto reply,
      CompletableFuture<AppendEntriesReplyProto> outcome) {
    long flushed = division.getRaftLog().getFlushIndex();
    long term = division.getInfo().getCurrentTerm(); // Read second: a later leader may truncate.
    if (reply.getResult() != AppendResult.SUCCESS) {
      outcome.complete(reply);
    } else if (term != leaderTerm) {
      outcome.complete(
          reply.toBuilder()
              .setResult(AppendResult.NOT_LEADER)
              .setTerm(term)
              .setMatchIndex(RaftLog.INVALID_LOG_INDEX)
              .build());
    } else if (flushed >= reply.getMatchIndex()) {
      outcome.complete(reply);
    } else if (division.getInfo().isAlive()) {
      AFTER_PAUSE.execute(() -> answerOnceFlushed(division, leaderTerm, reply, outcome));
    } else {
      outcome.completeExceptionally(new IOException("the log has closed"));
    }
  }

  private <T> T locked(CheckedFunction<RaftServer, T, IOException> call) throws IOException {
    RaftServer server = division().getRaftServer();
    if (!Uninterruptibles.tryLockUninterruptibly(logLock, LONGEST_LOCK_WAIT)) {
      throw new IOException("the replica is waiting for its disk");
    }
    try {
      return call.apply(server);
    } finally {
      logLock.unlock();
    }
  }

  private RaftServer.Division division() throws IOException {
    RaftServer.Division division = admitted;
    if (division == null) {
      throw new IOException("the replica has yet to ask its peers whether its log is current");
    }
    return division;
  }

  /**
   * Ratis's gRPC transport, with a guard between it and the server. The wire is the same. Ratis
   * makes an instance by this class's name.
   */
  static final class Transport implements RpcType {
    @Override
    public String name() {
      return Transport.class.getName();
    }

    @Override
    public RpcFactory newFactory(Parameters parameters) {
      RpcGuard guard = requireNonNull(parameters.get(PARAMETER, RpcGuard.class));
      return new GrpcFactory(parameters) {
        @Override
        public GrpcServices newRaftServerRpc(RaftServer server) {
          return super.newRaftServerRpc(guarded(server, guard));
        }

        @Override
        public LogAppender newLogAppender(
            RaftServer.Division server, LeaderState leader, FollowerInfo follower) {
          CommitAnnouncer appender = new CommitAnnouncer(server, leader, follower);
          guard.announcers.put(follower.getId(), appender);
          return appender;
        }
      };
    }

    /** Each of Raft's calls has a request type of its own. The dozens of other methods pass. */
    private static RaftServer guarded(RaftServer server, RpcGuard guard) {
      InvocationHandler handler =
          (proxy, method, arguments) -> {
            Object request = arguments == null ? null : arguments[0];
            if (request instanceof AppendEntriesRequestProto append) {
              return guard.appendEntries(append);
            } else if (request instanceof RequestVoteRequestProto vote) {
              return guard.requestVote(vote);
            } else if (request instanceof InstallSnapshotRequestProto snapshot) {
              return guard.installSnapshot(snapshot);
            } else if (request instanceof StartLeaderElectionRequestProto election) {
              return guard.startLeaderElection(election);
            }
            try {
              return method.invoke(server, arguments);
            } catch (InvocationTargetException e) {
              throw requireNonNull(e.getCause());
            }
          };
      return (RaftServer)
          Proxy.newProxyInstance(
              RaftServer.class.getClassLoader(), new Class<?>[] {RaftServer.class}, handler);
    }
  }
}
