package io.noticedb.rpc.server;

import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerMethodDefinition;
import io.grpc.ServerServiceDefinition;
import io.grpc.ServerStreamTracer;
import io.grpc.ServiceDescriptor;
import io.grpc.health.v1.HealthGrpc;
import io.noticedb.api.Reason;
import io.noticedb.concurrent.MemoryPool;
import io.noticedb.proto.v1.BackupGrpc;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.StoreGrpc;
import java.util.List;
import java.util.Set;

/** Gives each call a {@link Reservation}, and keeps a refused one from its handler. */
final class CallAdmission extends ServerStreamTracer.Factory {
  /** Calls that must work when clients have taken all the room. Their memory is set aside. */
  private static final Set<String> OPERATORS_METHODS =
      Set.of(
          StoreGrpc.getStatusMethod().getFullMethodName(),
          BackupGrpc.getReadMethod().getFullMethodName(),
          HealthGrpc.getCheckMethod().getFullMethodName());

  /** Two backups that each stall on the largest record, and some short calls. */
  private final MemoryPool reserved = new MemoryPool(12 << 20);

  private final MemoryPool requests;
  private final MemoryPool replies;

  /** Apart from the requests, or an idle client would keep the heaviest of those out for good. */
  private final MemoryPool streams;

  /** Apart for the same reason. A request that can never fit would else be told to try again. */
  private final MemoryPool watches;

  CallAdmission(ServerLimits limits) {
    requests = new MemoryPool(limits.shareBytes());
    replies = new MemoryPool(limits.replyBytes());
    streams = new MemoryPool(limits.streamBytes());
    watches = new MemoryPool(limits.watchCallBytes());
  }

  @Override
  public ServerStreamTracer newServerStreamTracer(String method, Metadata headers) {
    if (OPERATORS_METHODS.contains(method)) {
      return new Reservation(reserved, reserved, reserved);
    }
    if (method.equals(StoreGrpc.getWatchMethod().getFullMethodName())) {
      return new Reservation(watches, watches, replies);
    }
    boolean shared = method.equals(MultiplexGrpc.getExchangeMethod().getFullMethodName());
    return new Reservation(shared ? streams : requests, requests, replies);
  }

  /** The same service, with a reservation for every call. */
  static ServerServiceDefinition guard(ServerServiceDefinition service) {
    List<ServerMethodDefinition<?, ?>> methods =
        service.getMethods().stream()
            .<ServerMethodDefinition<?, ?>>map(CallAdmission::guard)
            .toList();
    ServiceDescriptor.Builder descriptor =
        ServiceDescriptor.newBuilder(service.getServiceDescriptor().getName())
            .setSchemaDescriptor(service.getServiceDescriptor().getSchemaDescriptor());
    methods.forEach(method -> descriptor.addMethod(method.getMethodDescriptor()));
    ServerServiceDefinition.Builder guarded = ServerServiceDefinition.builder(descriptor.build());
    methods.forEach(guarded::addMethod);
    return guarded.build();
  }

  private static <Q, R> ServerMethodDefinition<Q, R> guard(ServerMethodDefinition<Q, R> method) {
    MethodDescriptor<Q, R> plain = method.getMethodDescriptor();
    return ServerMethodDefinition.create(
        plain.toBuilder()
            .setRequestMarshaller(new WeighingParser<>(plain.getRequestMarshaller()))
            .build(),
        (call, headers) -> start(call, headers, method.getServerCallHandler()));
  }

  private static <Q, R> ServerCall.Listener<Q> start(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> handler) {
    Reservation reservation = Reservation.current();
    if (!reservation.begin(call)) {
      return new ServerCall.Listener<>() {};
    }
    return new SimpleForwardingServerCallListener<>(handler.startCall(call, headers)) {
      private boolean received;

      @Override
      public void onMessage(Q request) {
        received = true;
        if (!reservation.isRefused()) {
          super.onMessage(request);
        }
      }

      @Override
      public void onHalfClose() {
        if (!received && !reservation.isStreaming() && !reservation.isRefused()) {
          // Left to gRPC, this would be INTERNAL, which leaves open whether a commit applied.
          reservation.refuse(
              Reason.MALFORMED_REQUEST.exception("the call has no request; send one"));
        }
        if (!reservation.isRefused()) {
          super.onHalfClose();
        }
      }
    };
  }
}
