package io.noticedb.replication;

import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.noticedb.proto.peer.v1.GreetRequest;
import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.peer.v1.PeerGrpc;
import io.noticedb.proto.peer.v1.Term;
import io.noticedb.proto.peer.v1.TermRequest;
import io.noticedb.proto.security.Credentials;
import io.noticedb.rpc.NoAnswer;
import io.noticedb.rpc.client.Connection;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Calls the other replicas, and remembers how they last greeted. Any thread may call. */
final class Peers implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Peers.class);
  private static final int MAX_REPLY_BYTES = 8 << 20;
  private static final Duration GREETING_WAIT = Duration.ofSeconds(2);
  private static final Duration BETWEEN_GREETINGS = Duration.ofMillis(400);

  private final Map<Member, Peer> peers = new ConcurrentHashMap<>();
  private final GreetRequest request;
  private final Credentials credentials;

  private final class Peer {
    final Member member;
    volatile Connection connection;
    final AtomicBoolean returned = new AtomicBoolean();
    volatile Greeting last = Greeting.getDefaultInstance();

    /** The most that it has greeted with, in the group of its last greeting. */
    volatile long committedEntries;

    /** Null while it answers. */
    volatile @Nullable String silence = "not asked yet";

    volatile boolean asking;
    volatile boolean missed;
    volatile boolean unreachable;
    volatile long askedNanos = System.nanoTime() - BETWEEN_GREETINGS.toNanos();

    Peer(Member member) {
      this.member = member;
      this.connection = connect(member);
    }

    void hear(Greeting greeting) {
      if (!greeting.getMember().equals(member.toString())) {
        miss("the replica there calls itself " + Member.quote(greeting.getMember()));
        return;
      }
      if (missed) {
        LOG.info("{} answers", member);
        returned.set(true);
      }
      boolean sameGroup = greeting.getGroupId().equals(last.getGroupId());
      committedEntries = Math.max(sameGroup ? committedEntries : 0, greeting.getCommittedEntries());
      last = greeting;
      silence = null;
      missed = false;
      asking = false;
    }

    void miss(String why) {
      if (!missed) {
        LOG.warn("No answer from {}: {}", member, why);
      }
      silence = why;
      missed = true;
      asking = false;
    }
  }

  /** The outcome of a unary call, which fails if that ends with no message. */
  private static final class Reply<T> extends CompletableFuture<T> implements StreamObserver<T> {
    @Override
    public void onNext(T message) {
      complete(message);
    }

    @Override
    public void onError(Throwable failure) {
      completeExceptionally(failure);
    }

    @Override
    public void onCompleted() {
      if (!isDone()) {
        onError(Status.INTERNAL.withDescription("the reply was empty").asRuntimeException());
      }
    }
  }

  Peers(Member self, Credentials credentials) {
    this.request = GreetRequest.newBuilder().setMember(self.toString()).build();
    this.credentials = credentials;
  }

  /** Greets those of the members who are due, and forgets all others. One thread may call. */
  void greetAll(Set<Member> members) {
    for (Peer peer : List.copyOf(peers.values())) {
      if (!members.contains(peer.member)) {
        peers.remove(peer.member);
        peer.connection.close();
      }
    }
    members.stream().map(this::peer).forEach(this::greetIfDue);
  }

  private void greetIfDue(Peer peer) {
    if (peer.asking || System.nanoTime() - peer.askedNanos < BETWEEN_GREETINGS.toNanos()) {
      return;
    }
    if (peer.unreachable) {
      // The member may have moved, and gRPC would wait at the old address for 20 s.
      peer.unreachable = false;
      Connection old = peer.connection;
      peer.connection = connect(peer.member);
      old.close();
    }
    peer.asking = true;
    peer.askedNanos = System.nanoTime();
    Reply<Greeting> reply = new Reply<>();
    PeerGrpc.newStub(peer.connection).withDeadlineAfter(GREETING_WAIT).greet(request, reply);
    var unused =
        reply.whenComplete(
            (greeting, failure) -> {
              if (failure == null) {
                peer.hear(greeting);
              } else {
                peer.unreachable =
                    Status.fromThrowable(failure).getCode() == Status.Code.DEADLINE_EXCEEDED;
                peer.miss(NoAnswer.describe(failure));
              }
            });
  }

  /** The member's last greeting, unless it has failed to answer since. */
  Optional<Greeting> present(Member member) {
    Peer peer = peers.get(member);
    return peer == null || peer.silence != null ? Optional.empty() : Optional.of(peer.last);
  }

  /** Its last greeting, however old. Empty fields if there has been none. */
  Greeting last(Member member) {
    Peer peer = peers.get(member);
    return peer == null ? Greeting.getDefaultInstance() : peer.last;
  }

  /** Whether the member has answered a greeting, or has failed to. */
  boolean hasAsked(Member member) {
    Peer peer = peers.get(member);
    return peer != null && (peer.silence == null || peer.missed);
  }

  /** How many entries of a group's log the member is known to have had, committed and on disk. */
  long committedEntriesOf(Member member, String groupId) {
    Peer peer = peers.get(member);
    return peer != null && peer.last.getGroupId().equals(groupId) ? peer.committedEntries : 0;
  }

  /** Why a member is not {@link #present}. */
  String silenceOf(Member member) {
    Peer peer = peers.get(member);
    return Objects.toString(peer == null ? null : peer.silence, "not asked yet");
  }

  /** Whether the member has answered again after a silence, since this was last asked. */
  boolean hasReturned(Member member) {
    Peer peer = peers.get(member);
    return peer != null && peer.returned.getAndSet(false);
  }

  /** A greeting that was given after this call began. Throws if there is none. */
  Greeting greetNow(Member member) {
    return call(member, GREETING_WAIT).greet(request);
  }

  /** Asks for the member's term, which is empty if there is no answer in time. Never fails. */
  CompletableFuture<Term> askTerm(Member member, Duration timeout) {
    Reply<Term> reply = new Reply<>();
    PeerGrpc.newStub(peer(member).connection)
        .withDeadlineAfter(timeout)
        .getTerm(TermRequest.getDefaultInstance(), reply);
    return reply.exceptionally(failure -> Term.getDefaultInstance());
  }

  PeerGrpc.PeerBlockingStub call(Member member, Duration timeout) {
    return PeerGrpc.newBlockingStub(peer(member).connection).withDeadlineAfter(timeout);
  }

  /** A connection for a seed, which closing cancels. */
  Connection connect(Member member) {
    return new Connection(member.address(), credentials, MAX_REPLY_BYTES);
  }

  private Peer peer(Member member) {
    return peers.computeIfAbsent(member, Peer::new);
  }

  @Override
  public void close() {
    greetAll(Set.of());
  }
}
