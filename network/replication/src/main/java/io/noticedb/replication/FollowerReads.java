package io.noticedb.replication;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.codahale.metrics.Counter;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.concurrent.Burst;
import io.noticedb.proto.peer.v1.PeerGrpc.PeerBlockingStub;
import io.noticedb.proto.peer.v1.ReadPointRequest;
import io.noticedb.proto.peer.v1.ReadPointResponse;
import io.noticedb.proto.peer.v1.ShareTimeRequest;
import io.noticedb.proto.peer.v1.ShareTimeResponse;
import io.noticedb.recovery.Worker;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Peers;
import io.noticedb.replication.state.RaftLeaderTerm;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.Replica;
import io.noticedb.tc.base.ReadPoint;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Both ends of the calls by which a follower gets its {@link io.noticedb.tc.ReadPoints}. Any thread
 * may call.
 *
 * <p>One request is under way at a time, for all readers who arrived before it was sent. A point's
 * time goes into the group's log only once a reader finds a key expired by it. That must happen in
 * the point's own term: a later leader with a slower clock may have found the key alive since.
 */
final class FollowerReads implements AutoCloseable {
  /**
   * For each of the leader's answer and its commits. The leader serves sooner than a longer wait.
   */
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(1);

  private static final Duration STOP_WAIT = Duration.ofSeconds(10);

  private record Reader(Consumer<LocalTransaction> then, Consumer<Throwable> otherwise) {}

  private final Replica replica;
  private final Peers peers;
  private final Supplier<@Nullable RaftNode> current;
  private final Counter served;

  /** Bounded by the calls that the server admits. */
  private final Queue<Reader> readers = new ConcurrentLinkedQueue<>();

  /** Readers wake it, so the period serves nothing. */
  private final Worker worker = new Worker("group-follower-reads", Duration.ofMinutes(1));

  private volatile boolean closed;

  FollowerReads(
      Replica replica, Peers peers, Supplier<@Nullable RaftNode> current, Counter served) {
    this.replica = replica;
    this.peers = peers;
    this.current = current;
    this.served = served;
  }

  void start() {
    worker.start(this::serveReaders);
  }

  /** As {@link io.noticedb.server.store.ReadBarrier#beginAsFollower}. */
  void begin(Consumer<LocalTransaction> then, Consumer<Throwable> otherwise) {
    readers.add(new Reader(then, otherwise));
    if (closed) {
      refuse(readers, refusal("it is stopping"));
    } else {
      Burst.atEnd(worker::wake);
    }
  }

  private void serveReaders() {
    while (!readers.isEmpty() && !closed) {
      Queue<Reader> taken = new ArrayDeque<>();
      for (Reader reader; (reader = readers.poll()) != null; ) {
        taken.add(reader);
      }
      try {
        replica
            .readPoints()
            .serve(this::askLeader, LONGEST_WAIT, begin -> Burst.run(() -> answer(taken, begin)));
      } catch (RuntimeException | Error e) {
        refuse(taken, e);
      }
    }
  }

  private void answer(Queue<Reader> taken, Supplier<LocalTransaction> begin) {
    for (Reader reader; (reader = taken.peek()) != null; ) {
      LocalTransaction transaction = begin.get();
      taken.remove();
      served.inc();
      reader.then.accept(transaction);
    }
  }

  private static void refuse(Queue<Reader> waiting, Throwable why) {
    for (Reader reader; (reader = waiting.poll()) != null; ) {
      reader.otherwise.accept(why);
    }
  }

  private ReadPoint askLeader(long minVersion) {
    RaftNode node = current.get();
    Member leader = node == null ? null : node.raft().leader();
    if (node == null || leader == null || leader.equals(peers.self)) {
      throw refusal("it knows of no leader that serves");
    } else if (!node.isBootstrapped() || !node.raft().voters().has(peers.self)) {
      throw refusal("it has no vote in its group");
    } else if (!replica.areAllDcsAttached()) {
      throw refusal("a DC of its own is away, or catching up");
    }
    String groupId = node.raft().groupId().toString();
    var request =
        ReadPointRequest.newBuilder()
            .setGroupId(groupId)
            .setMinVersion(minVersion)
            .setMember(peers.self.toString());
    ReadPointResponse point = call(leader, stub -> stub.getReadPoint(request.build()));
    ShareTimeRequest time =
        ShareTimeRequest.newBuilder()
            .setGroupId(groupId)
            .setTerm(point.getTerm())
            .setTimeMillis(point.getTimeMillis())
            .build();
    AtomicBoolean shared = new AtomicBoolean();
    Runnable share =
        () -> {
          if (!shared.get()) {
            call(leader, stub -> stub.shareTime(time));
            shared.set(true);
          }
        };
    return new ReadPoint(point.getVersion(), point.getTimeMillis(), share);
  }

  private <R> R call(Member leader, Function<PeerBlockingStub, R> call) {
    try {
      return call.apply(peers.call(leader, LONGEST_WAIT));
    } catch (StatusRuntimeException e) {
      throw refusal(
          e.getStatus().getCode() == Status.Code.UNIMPLEMENTED
              ? "the leader is of a release without follower reads"
              : "no leader has confirmed it");
    }
  }

  private NoticeDbException refusal(String cause) {
    return replica.readPoints().refusal(cause);
  }

  /** The leader's end. It blocks until a majority has confirmed the term. */
  ReadPointResponse readPoint(ReadPointRequest request) {
    RaftLeaderTerm term = servingTermIn(request.getGroupId());
    CompletableFuture<Boolean> confirmed = new CompletableFuture<>();
    term.whenConfirmed(() -> confirmed.complete(true), failure -> confirmed.complete(false));
    if (!confirmed.completeOnTimeout(false, LONGEST_WAIT.toNanos(), NANOSECONDS).join()) {
      throw replica.refusal();
    }
    ReadPoint newest = replica.readPoints().newest(request.getMinVersion(), LONGEST_WAIT);
    if (!term.isCurrent()) { // The version may be a successor's, and not yet visible there.
      throw replica.refusal();
    }
    RaftNode node = current.get();
    if (node != null && newest.version() > request.getMinVersion()) {
      node.raft().announceCommits(Member.parse(request.getMember()));
    }
    return ReadPointResponse.newBuilder()
        .setVersion(newest.version())
        .setTimeMillis(newest.timeMillis())
        .setTerm(term.term)
        .build();
  }

  /** The leader's end. It blocks until a majority has the time. */
  ShareTimeResponse shareTime(ShareTimeRequest request) {
    RaftLeaderTerm term = servingTermIn(request.getGroupId());
    if (term.term == request.getTerm()) {
      replica.readPoints().shareTime(request.getTimeMillis());
      if (term.isCurrent()) {
        return ShareTimeResponse.getDefaultInstance();
      }
    }
    throw replica.refusal();
  }

  private RaftLeaderTerm servingTermIn(String groupId) {
    RaftNode node = current.get();
    RaftLeaderTerm term =
        node != null && node.raft().groupId().toString().equals(groupId)
            ? node.servingTerm()
            : null;
    if (term == null) {
      throw replica.refusal();
    }
    return term;
  }

  @Override
  public void close() {
    closed = true;
    worker.stop(STOP_WAIT);
    refuse(readers, refusal("it is stopping"));
  }
}
