package io.noticedb.rpc.client;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptor;
import io.grpc.ForwardingClientCall.SimpleForwardingClientCall;
import io.grpc.ForwardingClientCallListener.SimpleForwardingClientCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Measures how long a connection has kept its callers waiting without a message, in the ticks of
 * the {@link FailureDetector}. Any thread may call. It reads no clock, and sees messages rather
 * than the many requests within them.
 */
final class IdleTimer implements ClientInterceptor {
  /** Marks a call for which no caller waits. */
  static final CallOptions.Key<Boolean> PROBE = CallOptions.Key.createWithDefault("probe", false);

  private final AtomicInteger openCalls = new AtomicInteger();
  private final AtomicInteger ticks = new AtomicInteger();

  /** Counts a tick if anyone waits, and returns {@link #ticks}. */
  int tick(boolean hasStreamCallers) {
    return isAwaited(hasStreamCallers) ? ticks.incrementAndGet() : 0;
  }

  /** The ticks since the last message, or 0 if no one waits just now. */
  int ticks(boolean hasStreamCallers) {
    return isAwaited(hasStreamCallers) ? ticks.get() : 0;
  }

  private boolean isAwaited(boolean hasStreamCallers) {
    return hasStreamCallers || openCalls.get() > 0;
  }

  private void reset() {
    if (ticks.get() != 0) {
      ticks.set(0);
    }
  }

  @Override
  public <Q, R> ClientCall<Q, R> interceptCall(
      MethodDescriptor<Q, R> method, CallOptions options, Channel next) {
    int waiters = method.getType().clientSendsOneMessage() && !options.getOption(PROBE) ? 1 : 0;
    return new SimpleForwardingClientCall<>(next.newCall(method, options)) {
      @Override
      public void start(ClientCall.Listener<R> listener, Metadata headers) {
        openCalls.addAndGet(waiters);
        super.start(new ProgressListener<>(listener, waiters), headers);
      }
    };
  }

  private final class ProgressListener<R> extends SimpleForwardingClientCallListener<R> {
    private final int waiters;

    ProgressListener(ClientCall.Listener<R> listener, int waiters) {
      super(listener);
      this.waiters = waiters;
    }

    @Override
    public void onMessage(R message) {
      reset();
      super.onMessage(message);
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      openCalls.addAndGet(-waiters);
      if (status.isOk() || !trailers.keys().isEmpty()) { // A failure on this side has no trailers.
        reset();
      }
      super.onClose(status, trailers);
    }
  }
}
