package io.noticedb.replication.raft;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import org.apache.ratis.RaftConfigKeys;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcFactory;
import org.apache.ratis.grpc.server.GrpcServices;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionRequestProto;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;

/**
 * Ratis's gRPC transport, with an {@link RpcGuard} between it and the server. The wire is the same.
 * Ratis makes an instance by this class's name.
 */
final class GuardedRpc implements RpcType {
  private static final String GUARD = RpcGuard.class.getName();

  static void install(RpcGuard guard, RaftProperties properties, Parameters parameters) {
    RaftConfigKeys.Rpc.setType(properties, new GuardedRpc());
    parameters.put(GUARD, guard, RpcGuard.class);
  }

  @Override
  public String name() {
    return GuardedRpc.class.getName();
  }

  @Override
  public RpcFactory newFactory(Parameters parameters) {
    RpcGuard guard = requireNonNull(parameters.get(GUARD, RpcGuard.class));
    return new GrpcFactory(parameters) {
      @Override
      public GrpcServices newRaftServerRpc(RaftServer server) {
        return super.newRaftServerRpc(guarded(server, guard));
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
