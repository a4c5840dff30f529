package io.noticedb.replication;

import com.google.protobuf.Message;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.peer.v1.GreetRequest;
import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.peer.v1.Invitation;
import io.noticedb.proto.peer.v1.InviteResponse;
import io.noticedb.proto.peer.v1.PeerGrpc;
import io.noticedb.proto.peer.v1.SeedPart;
import io.noticedb.proto.peer.v1.SeedRequest;
import io.noticedb.proto.peer.v1.Term;
import io.noticedb.replication.membership.Bootstrap;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Peers;
import io.noticedb.replication.raft.RatisDivision;
import io.noticedb.replication.snapshot.PeerRanges;
import io.noticedb.rpc.Address;
import io.noticedb.tc.Replica;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.SecureRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.jspecify.annotations.Nullable;

/**
 * Serves {@code peer.proto} from Ratis's own gRPC server, so that one port and one TLS set-up cover
 * all that replicas say to each other. That gRPC is shaded, so the calls are bound by hand.
 * Handlers run on its pool, and may block.
 */
final class PeerService {
  private final Member self;
  private final Replica replica;
  private final GroupFiles files;
  private final Peers peers;
  private final Supplier<@Nullable RaftNode> current;
  private final AtomicLong incarnation = new AtomicLong(new SecureRandom().nextLong());
  private volatile @Nullable Invitation invitation;
  private volatile String address = "";

  PeerService(
      Replica replica, GroupFiles files, Peers peers, Supplier<@Nullable RaftNode> current) {
    this.self = peers.self;
    this.replica = replica;
    this.files = files;
    this.peers = peers;
    this.current = current;
  }

  ServerServiceDefinition definition(FollowerReads reads) {
    ServerServiceDefinition.Builder service =
        ServerServiceDefinition.builder(PeerGrpc.SERVICE_NAME);
    bind(service, PeerGrpc.getGreetMethod(), this::greet);
    bind(service, PeerGrpc.getGetTermMethod(), request -> term());
    bind(service, PeerGrpc.getGetReadPointMethod(), reads::readPoint);
    bind(service, PeerGrpc.getShareTimeMethod(), reads::shareTime);
    bind(service, PeerGrpc.getSeedMethod(), this::readSnapshot);
    bind(service, PeerGrpc.getInviteMethod(), this::accept);
    bind(
        service,
        PeerGrpc.getReadRangeMethod(),
        request -> PeerRanges.serve(request, replica, greeting().getGroupId()));
    return service.build();
  }

  void advertise(Address forClients) {
    address = forClients.toString();
  }

  Greeting greeting() {
    long present = incarnation.get(); // Read first, so that the rest is no older.
    RaftNode node = current.get();
    Greeting.Builder own =
        Greeting.newBuilder()
            .setMember(self.toString())
            .setAddress(address)
            .setIncarnation(present)
            .setHasData(replica.hasData())
            .setVersion(replica.version());
    ReplicaMetadata stored = files.metadata();
    if (node != null) {
      RatisDivision raft = node.raft();
      own.setGroupId(raft.groupId().toString())
          .setHasLog(true)
          .setVotes(raft.voters().has(self) && !replica.snapshotInstaller().isLoading())
          .setLeads(node.leadership().currentTerm() != null)
          .setCommittedEntries(raft.log().getLastCommittedIndex() + 1)
          .setRoster(node.applier().membership().toString());
    } else if (stored != null) {
      own.setGroupId(stored.groupId().toString()).setHasLog(files.log.hasLogOf(stored.groupId()));
    }
    boolean stalled = node == null ? RatisDivision.isTcStalled(replica) : node.raft().isStalled();
    return own.setHasDcs(replica.areAllDcsAttached() && !stalled).build();
  }

  /** Passes on the invitation that was accepted, if any. One thread may call. */
  void takeInvitation(Consumer<Invitation> join) {
    Invitation accepted = invitation;
    if (accepted != null) {
      invitation = null;
      join.accept(accepted);
      incarnation.set(accepted.getNextIncarnation());
    }
  }

  /** A caller of the first release does not name itself. */
  private Greeting greet(GreetRequest request) {
    Greeting own = greeting();
    if (request.getMember().isEmpty()) {
      return own;
    }
    long seen =
        peers.status(Member.parse(request.getMember())).committedEntriesIn(own.getGroupId());
    return own.toBuilder().setCallersCommittedEntries(seen).build();
  }

  private Term term() {
    RaftNode node = current.get();
    return node == null || !node.raft().isOpen()
        ? Term.getDefaultInstance()
        : Peers.termOf(self, node.raft().groupId(), node.raft().info().getCurrentTerm());
  }

  /** Wakes no one, since joining closes the port, and the reply has to leave first. */
  private InviteResponse accept(Invitation offered) {
    if (!Bootstrap.mayJoin(greeting(), offered.getGroupId())
        || !incarnation.compareAndSet(offered.getIncarnation(), ~offered.getNextIncarnation())) {
      throw Reason.COMPONENT_MISMATCH.exception("the invitation is stale, or from another group");
    }
    invitation = offered;
    return InviteResponse.getDefaultInstance();
  }

  private SeedPart readSnapshot(SeedRequest request) {
    RaftNode node = current.get();
    if (node == null) {
      throw replica.refusal();
    }
    return node.sender().read(node.raft().info(), request);
  }

  private static <Q extends Message, R extends Message> void bind(
      ServerServiceDefinition.Builder service,
      io.grpc.MethodDescriptor<Q, R> method,
      Function<Q, R> handler) {
    service.addMethod(
        MethodDescriptor.newBuilder(new Bytes(), new Bytes())
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName(method.getFullMethodName())
            .build(),
        ServerCalls.asyncUnaryCall(
            (bytes, replies) -> {
              Q request;
              try {
                request = method.parseRequest(new ByteArrayInputStream(bytes));
              } catch (io.grpc.StatusRuntimeException garbled) {
                replies.onError(
                    Status.INVALID_ARGUMENT
                        .withDescription("the request cannot be decoded")
                        .asException());
                return;
              }
              try {
                replies.onNext(handler.apply(request).toByteArray());
                replies.onCompleted();
              } catch (NoticeDbException e) {
                replies.onError(Status.UNAVAILABLE.withDescription(e.getMessage()).asException());
              }
            }));
  }

  /** Leaves decoding to the handler. gRPC answers UNKNOWN for a marshaller that throws. */
  private static final class Bytes implements MethodDescriptor.Marshaller<byte[]> {
    @Override
    public InputStream stream(byte[] message) {
      return new ByteArrayInputStream(message);
    }

    @Override
    public byte[] parse(InputStream bytes) {
      try {
        return bytes.readAllBytes();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
