package io.noticedb.rpc.server;

import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.ServerInterceptors;
import io.grpc.ServerServiceDefinition;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.protobuf.services.HealthStatusManager;
import io.noticedb.rpc.EventLoops;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * gRPC's health service. It looks at the server as each call arrives, and polls only while a call
 * watches, so an idle server has no timer for it. Any thread may call.
 */
final class HealthReporter implements ServerInterceptor {
  private static final Duration POLL_PERIOD = Duration.ofMillis(500);

  private final HealthStatusManager health = new HealthStatusManager();
  private final String serviceName;
  private final BooleanSupplier ready;

  // All guarded by this.
  private int watchers;
  private @Nullable Future<?> polls;
  private boolean closed;

  HealthReporter(String serviceName, BooleanSupplier ready) {
    this.serviceName = serviceName;
    this.ready = ready;
    refresh();
  }

  ServerServiceDefinition service() {
    return ServerInterceptors.intercept(health.getHealthService(), this);
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    refresh();
    if (!call.getMethodDescriptor().getType().serverSendsOneMessage()) {
      countWatchers(1);
      // A call's context is cancelled however the call ends.
      Context.current().addListener(ended -> countWatchers(-1), Runnable::run);
    }
    return next.startCall(call, headers);
  }

  private synchronized void countWatchers(int change) {
    watchers += change;
    boolean wanted = watchers > 0 && !closed;
    if (wanted && polls == null) {
      polls = EventLoops.repeat(this::refresh, POLL_PERIOD);
    } else if (!wanted && polls != null) {
      polls.cancel(false);
      polls = null;
    }
  }

  private synchronized void refresh() {
    if (!closed) {
      ServingStatus status =
          ready.getAsBoolean() ? ServingStatus.SERVING : ServingStatus.NOT_SERVING;
      health.setStatus(HealthStatusManager.SERVICE_NAME_ALL_SERVICES, status);
      health.setStatus(serviceName, status);
    }
  }

  /** From now on, the server is reported as not serving. */
  synchronized void close() {
    closed = true;
    countWatchers(0);
    health.enterTerminalState();
  }
}
