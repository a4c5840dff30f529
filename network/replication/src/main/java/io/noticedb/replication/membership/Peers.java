package io.noticedb.replication.membership;

import com.google.common.util.concurrent.Futures;
import com.google.common.util.concurrent.ListenableFuture;
import io.grpc.Status;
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
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Calls the other replicas, and remembers how they last greeted. Greetings are a heartbeat between
 * all members, which tells what Raft's own does not. Any thread may call.
 */
public final class Peers implements AutoCloseable {
  /** How often {@link #greetAll} is to be called. */
  public static final Duration HEARTBEAT = Duration.ofMillis(400);

  private static final Logger LOG = LoggerFactory.getLogger(Peers.class);
  private static final int MAX_REPLY_BYTES = 8 << 20;
  private static final Duration GREETING_WAIT = Duration.ofSeconds(2);
  private static final PeerStatus NOT_ASKED =
      new PeerStatus(Greeting.getDefaultInstance(), 0, "not asked yet");

  /**
   * What is known of a member.
   *
   * @param last its last greeting, however old. The fields are empty if there has been none
   * @param committedEntries the most that it has greeted with, in the group of that greeting
   * @param whyAway null while it answers
   */
  public record PeerStatus(Greeting last, long committedEntries, @Nullable String whyAway) {
    /** Whether the member has answered a greeting, or has failed to. */
    public boolean wasAsked() {
      return !equals(NOT_ASKED);
    }

    /** How many entries of a group's log the member is known to have had, committed and on disk. */
    public long committedEntriesIn(String groupId) {
      return last.getGroupId().equals(groupId) ? committedEntries : 0;
    }
  }

  private final Map<Member, Peer> peers = new ConcurrentHashMap<>();
  public final Member self;
  private final GreetRequest request;
  private final Credentials credentials;
  private final Runnable onChange;

  /** {@code onChange} runs when a member comes, goes or changes incarnation. It must not block. */
  public Peers(Member self, Credentials credentials, Runnable onChange) {
    this.self = self;
    this.request = GreetRequest.newBuilder().setMember(self.toString()).build();
    this.credentials = credentials;
    this.onChange = onChange;
  }

  /** Greets those of the members who are due, and forgets all others. One thread may call. */
  public void greetAll(Set<Member> members) {
    for (Peer peer : List.copyOf(peers.values())) {
      if (!members.contains(peer.member)) {
        peers.remove(peer.member);
        peer.connection.close();
      }
    }
    members.forEach(member -> peer(member).greetIfDue());
  }

  public PeerStatus status(Member member) {
    Peer peer = peers.get(member);
    return peer == null ? NOT_ASKED : peer.status;
  }

  /** The member's last greeting, unless it has failed to answer since. */
  public Optional<Greeting> present(Member member) {
    return Optional.of(status(member)).filter(it -> it.whyAway == null).map(PeerStatus::last);
  }

  public boolean isFitToLead(Member member) {
    return present(member).filter(it -> it.getVotes() && it.getHasDcs()).isPresent();
  }

  /** Waits a limited time for a condition, which is checked again after each greeting. */
  public synchronized void await(BooleanSupplier condition, Duration timeout) {
    long startNanos = System.nanoTime();
    try {
      while (!condition.getAsBoolean() && System.nanoTime() - startNanos < timeout.toNanos()) {
        wait(HEARTBEAT.toMillis()); // The greetings stop as the replica closes.
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Whether a majority of these voters is there to commit. */
  public boolean canCommit(Membership voters) {
    return voters.hasMajority(
        member -> member.equals(self) || present(member).filter(Greeting::getVotes).isPresent());
  }

  /** Whether the member has answered again after being away, since this was last asked. */
  public boolean hasReturned(Member member) {
    return peer(member).returned.getAndSet(false);
  }

  /** A greeting that was given after this call began. Throws if there is none. */
  public Greeting greetNow(Member member) {
    return call(member, GREETING_WAIT).greet(request);
  }

  /** Asks whether the member is in that term. Completes with false if it does not say in time. */
  public CompletableFuture<Boolean> isInTerm(Member member, UUID groupId, long term) {
    var stub = PeerGrpc.newFutureStub(peer(member).connection);
    return completable(
            stub.withDeadlineAfter(QuorumCheck.LONGEST_WAIT)
                .getTerm(TermRequest.getDefaultInstance()))
        .handle((said, failure) -> termOf(member, groupId, term).equals(said));
  }

  /** What a member of a group says when it is in that term. */
  public static Term termOf(Member member, UUID groupId, long term) {
    return Term.newBuilder()
        .setMember(member.toString())
        .setGroupId(groupId.toString())
        .setNumber(term)
        .build();
  }

  public PeerGrpc.PeerBlockingStub call(Member member, Duration timeout) {
    return PeerGrpc.newBlockingStub(peer(member).connection).withDeadlineAfter(timeout);
  }

  /** A new connection, which the caller closes. That cancels its calls. */
  public Connection connect(Member member) {
    return new Connection(member.address(), credentials, MAX_REPLY_BYTES);
  }

  private Peer peer(Member member) {
    return peers.computeIfAbsent(member, Peer::new);
  }

  @Override
  public void close() {
    greetAll(Set.of());
  }

  /** At most one greeting is under way, and only its outcome changes the status. */
  private final class Peer {
    final Member member;
    final AtomicBoolean returned = new AtomicBoolean();
    volatile Connection connection;
    volatile PeerStatus status = NOT_ASKED;
    private volatile boolean asking;
    private volatile boolean timedOut;
    private long askedNanos = System.nanoTime() - HEARTBEAT.toNanos();

    Peer(Member member) {
      this.member = member;
      this.connection = connect(member);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
    void greetIfDue() {
      if (asking || System.nanoTime() - askedNanos < HEARTBEAT.toNanos() / 2) {
        return;
      }
      if (timedOut) {
        // The member may have moved, and gRPC would wait at the old address for 20 s.
        Connection old = connection;
        connection = connect(member);
        old.close();
      }
      asking = true;
      askedNanos = System.nanoTime();
      completable(
              PeerGrpc.newFutureStub(connection).withDeadlineAfter(GREETING_WAIT).greet(request))
          .whenComplete(this::note);
    }

    private void note(Greeting greeting, @Nullable Throwable failure) {
      PeerStatus old = status;
      boolean wasAway = old.wasAsked() && old.whyAway != null;
      timedOut =
          failure != null
              && Status.fromThrowable(failure).getCode() == Status.Code.DEADLINE_EXCEEDED;
      boolean changed;
      if (failure == null && greeting.getMember().equals(member.toString())) {
        long known = old.committedEntriesIn(greeting.getGroupId());
        status = new PeerStatus(greeting, Math.max(known, greeting.getCommittedEntries()), null);
        changed = wasAway || greeting.getIncarnation() != old.last.getIncarnation();
        if (wasAway) {
          LOG.info("{} answers", member);
          returned.set(true);
        }
      } else {
        String why =
            failure != null
                ? NoAnswer.describe(failure)
                : "the replica there calls itself " + Member.quote(greeting.getMember());
        status = new PeerStatus(old.last, old.committedEntries, why);
        changed = !wasAway;
        if (changed) {
          LOG.warn("No answer from {}: {}", member, why);
        }
      }
      asking = false;
      synchronized (Peers.this) {
        Peers.this.notifyAll();
      }
      if (changed) {
        onChange.run();
      }
    }
  }

  private static <T> CompletableFuture<T> completable(ListenableFuture<T> call) {
    return CompletableFuture.supplyAsync(
        () -> Futures.getUnchecked(call), task -> call.addListener(task, Runnable::run));
  }
}
