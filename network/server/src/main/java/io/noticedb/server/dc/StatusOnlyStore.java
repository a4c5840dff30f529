package io.noticedb.server.dc;

import io.grpc.BindableService;
import io.grpc.MethodDescriptor;
import io.grpc.ServerServiceDefinition;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StatusResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.recovery.Alarm;
import io.noticedb.rpc.server.Call;
import java.util.Map;
import java.util.function.Supplier;

/** The public service on a DC's port: answers Status, and sends other callers on to the TC. */
record StatusOnlyStore(Alarm.Source alarms, Supplier<Map<String, Long>> metrics)
    implements BindableService {
  @Override
  public ServerServiceDefinition bindService() {
    var service = ServerServiceDefinition.builder(StoreGrpc.getServiceDescriptor());
    for (MethodDescriptor<?, ?> method : StoreGrpc.getServiceDescriptor().getMethods()) {
      if (!method.equals(StoreGrpc.getStatusMethod())) {
        service.addMethod(method, ServerCalls.asyncServerStreamingCall(StatusOnlyStore::refuse));
      }
    }
    return service
        .addMethod(StoreGrpc.getStatusMethod(), ServerCalls.asyncUnaryCall(this::status))
        .build();
  }

  private void status(StatusRequest request, StreamObserver<StatusResponse> observer) {
    Call<StatusResponse> call = new Call<>(observer);
    // A token with a prefix must not be shown the keys of others.
    boolean details = !call.caller().hasPrefix();
    call.reply(
        StatusResponse.newBuilder()
            .setRole("dc")
            .setProblem(Alarm.describe(alarms.alarms(), details))
            .putAllMetrics(metrics.get())
            .build());
  }

  private static <Q, R> void refuse(Q request, StreamObserver<R> observer) {
    observer.onError(
        Errors.encode(
            Reason.UNIMPLEMENTED.exception(
                "this server is a data component; connect to the tc in front of it")));
  }
}
