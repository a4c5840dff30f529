package io.noticedb.rpc.server;

import io.grpc.Attributes;
import io.grpc.Grpc;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.ServerTransportFilter;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.GroupGrpc;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.server.ConnectionLimit.Ends;
import io.noticedb.rpc.server.ConnectionLimit.Entry;
import java.util.Set;

/**
 * Has each call claim the slot that its connection needs under a {@link ConnectionLimit}. Any
 * thread may call.
 *
 * <p>It is the call that is refused, since a client that is writing as its connection closes sees a
 * reset and no reason. Calls that ask how the server is need no slot. Those of a TC, a backup or an
 * operator of the group are never refused.
 */
final class ConnectionAdmission extends ServerTransportFilter implements ServerInterceptor {
  private static final Attributes.Key<Entry> ENTRY = Attributes.Key.create("connection");
  private static final Set<String> FOR_CLIENTS =
      Set.of(StoreGrpc.SERVICE_NAME, MultiplexGrpc.SERVICE_NAME);
  private static final Set<String> PROBES =
      Set.of(
          StoreGrpc.getStatusMethod().getFullMethodName(),
          GroupGrpc.getDescribeMethod().getFullMethodName());

  private final ConnectionLimit limit;

  ConnectionAdmission(ConnectionLimit limit) {
    this.limit = limit;
  }

  @Override
  public Attributes transportReady(Attributes connection) {
    Entry entry =
        limit.find(
            new Ends(
                connection.get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR),
                connection.get(Grpc.TRANSPORT_ATTR_LOCAL_ADDR)));
    return entry == null ? connection : connection.toBuilder().set(ENTRY, entry).build();
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    Entry entry = call.getAttributes().get(ENTRY);
    if (entry == null || entry.isAdmitted() || mayGoOn(entry, call.getMethodDescriptor())) {
      return next.startCall(call, headers);
    }
    // With this reason, the client of a group goes on to the other replicas.
    return Errors.refuse(
        call,
        Reason.SERVER_UNAVAILABLE.exception(
            "%s connections are open, which is the limit; close some, or raise the server's ulimit -n and -Xmx"
                .formatted(limit.slots())));
  }

  private static boolean mayGoOn(Entry entry, MethodDescriptor<?, ?> method) {
    if (PROBES.contains(method.getFullMethodName())) {
      return true;
    }
    if (FOR_CLIENTS.contains(method.getServiceName())) {
      return entry.admit();
    }
    entry.keep();
    return true;
  }
}
