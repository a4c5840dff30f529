package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.Change;
import io.noticedb.api.Entry;
import io.noticedb.api.Text;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.Errors;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.WatchMessages;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.DescribeRequest;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.GroupDescription;
import io.noticedb.proto.v1.GroupDescription.Member;
import io.noticedb.proto.v1.GroupGrpc;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.ReplyBatch;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RequestBatch;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StatusResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.proto.v1.WriteResponse;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** A replica that leads, follows or is silent as a test says. Every value it holds is its name. */
final class MockReplica implements AutoCloseable {
  static final long VERSION = 7;

  /** What reached it, whether or not it answered. */
  final List<CommitRequest> commits = new CopyOnWriteArrayList<>();

  final AtomicInteger refusals = new AtomicInteger();
  final AtomicInteger descriptions = new AtomicInteger();
  final AtomicInteger sharedRequests = new AtomicInteger();

  /** How the next commits end, in place of its role's answer. */
  final Queue<Consumer<StreamObserver<CommitResponse>>> script = new ConcurrentLinkedQueue<>();

  /** The scans and watches that it has opened, and leaves open. */
  final BlockingQueue<StreamObserver<?>> streams = new LinkedBlockingQueue<>();

  /** Its watches deliver a commit at every version up to this one. */
  volatile long newestVersion;

  /** Whether it greets a shared stream, on which it then answers only gets. */
  volatile boolean sharesStream;

  private final String name;
  private final Listener listener;
  private volatile boolean leads;
  private volatile boolean silent;
  private volatile Supplier<String> hint = () -> null;

  MockReplica(String name) {
    this.name = name;
    listener =
        new Listener(
            Endpoint.open(Address.parse("127.0.0.1:0")),
            1 << 20,
            ServerLimits.byDefault(),
            () -> true,
            new Calls(),
            new Shared(),
            new Members());
  }

  String address() {
    return listener.address().toString();
  }

  void lead() {
    leads = true;
  }

  void follow(MockReplica leader) {
    follow(leader::address);
  }

  void follow(Supplier<String> leader) {
    hint = leader;
    leads = false;
  }

  void fallSilent() {
    silent = true;
  }

  Throwable refusal() {
    return Errors.encode(notLeader());
  }

  @Override
  public void close() {
    listener.close();
  }

  private UnavailableException notLeader() {
    refusals.incrementAndGet();
    return UnavailableException.notLeader(name + " follows", hint.get());
  }

  private boolean serves(StreamObserver<?> call) {
    boolean leading = leads;
    if (!silent && !leading) {
      call.onError(refusal());
    }
    return leading && !silent;
  }

  private <R> void serve(StreamObserver<R> call, R reply) {
    if (serves(call)) {
      answer(call, reply);
    }
  }

  static <R> void answer(StreamObserver<R> call, R reply) {
    call.onNext(reply);
    call.onCompleted();
  }

  private Record record() {
    return StoreMessages.encode(new Entry(new byte[] {1}, Text.encode(name), 1));
  }

  private GetResponse found() {
    return GetResponse.newBuilder().setRecord(record()).build();
  }

  private final class Calls extends StoreGrpc.StoreImplBase {
    @Override
    public void begin(BeginRequest request, StreamObserver<BeginResponse> call) {
      ByteString id = ByteString.copyFromUtf8(name);
      serve(call, BeginResponse.newBuilder().setTransactionId(id).setMaxWriteBytes(999).build());
    }

    @Override
    public void get(GetRequest request, StreamObserver<GetResponse> call) {
      serve(call, found());
    }

    @Override
    public void getAll(GetAllRequest request, StreamObserver<GetAllResponse> call) {
      serve(call, GetAllResponse.newBuilder().addResults(found()).build());
    }

    @Override
    public void write(WriteRequest request, StreamObserver<WriteResponse> call) {
      serve(call, WriteResponse.getDefaultInstance());
    }

    @Override
    public void commit(CommitRequest request, StreamObserver<CommitResponse> call) {
      commits.add(request);
      Consumer<StreamObserver<CommitResponse>> scripted = script.poll();
      if (scripted != null) {
        scripted.accept(call);
      } else {
        serve(call, CommitResponse.newBuilder().setVersion(VERSION).build());
      }
    }

    @Override
    public void scan(ScanRequest request, StreamObserver<ScanResponse> call) {
      if (serves(call)) {
        call.onNext(ScanResponse.newBuilder().addRecords(record()).build());
        streams.add(call);
      }
    }

    @Override
    public void watch(WatchRequest request, StreamObserver<WatchResponse> call) {
      if (serves(call)) {
        call.onNext(WatchResponse.newBuilder().setVersion(request.getAfterVersion()).build());
        var change = WatchMessages.encode(new Change.Delete(Text.encode(name)));
        for (long version = request.getAfterVersion() + 1; version <= newestVersion; version++) {
          call.onNext(WatchResponse.newBuilder().setVersion(version).addChanges(change).build());
        }
        streams.add(call);
      }
    }

    @Override
    public void status(StatusRequest request, StreamObserver<StatusResponse> call) {
      if (!silent) {
        answer(call, StatusResponse.newBuilder().setRole(name).build());
      }
    }
  }

  private final class Shared extends MultiplexGrpc.MultiplexImplBase {
    @Override
    public StreamObserver<RequestBatch> exchange(StreamObserver<ReplyBatch> replies) {
      if (sharesStream && !silent) {
        replies.onNext(ReplyBatch.getDefaultInstance());
      }
      return new StreamObserver<>() {
        @Override
        public void onNext(RequestBatch batch) {
          for (Request request : batch.getRequestsList()) {
            sharedRequests.incrementAndGet();
            Reply.Builder reply = Reply.newBuilder().setId(request.getId());
            if (!silent) {
              reply = leads ? reply.setGet(found()) : reply.setError(Errors.statusOf(notLeader()));
              replies.onNext(ReplyBatch.newBuilder().addReplies(reply).build());
            }
          }
        }

        @Override
        public void onError(Throwable gone) {}

        @Override
        public void onCompleted() {}
      };
    }
  }

  private final class Members extends GroupGrpc.GroupImplBase {
    @Override
    public void describe(DescribeRequest request, StreamObserver<GroupDescription> call) {
      descriptions.incrementAndGet();
      GroupDescription.Builder group = GroupDescription.newBuilder().setNode(name);
      String leader = leads ? address() : hint.get();
      if (leader != null) {
        group
            .addMembersBuilder()
            .setName(leads ? name : "another")
            .setAddress(leader)
            .setState(Member.State.STATE_LEADING);
      }
      if (!silent) {
        answer(call, group.build());
      }
    }
  }
}
