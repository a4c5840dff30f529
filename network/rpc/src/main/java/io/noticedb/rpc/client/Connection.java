package io.noticedb.rpc.client;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptor;
import io.grpc.ConnectivityState;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.noticedb.api.Reason;
import io.noticedb.proto.security.Credentials;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.EventLoops;
import java.util.List;

/**
 * A channel to one server. Any thread may call.
 *
 * <p>It never sends a call twice. Callbacks run on a transport thread, and must not block.
 */
public final class Connection extends Channel implements AutoCloseable {
  /** With the time-out below, notices within 20 s a server that vanished during a call. */
  private static final long KEEP_ALIVE_SECONDS = 10;

  private final NettyChannelBuilder builder;
  private volatile ManagedChannel channel;
  private boolean closed;

  /** Connects on the first call. */
  public Connection(Address address, Credentials credentials, int maxReplyBytes) {
    this(address, credentials, maxReplyBytes, List.of());
  }

  Connection(
      Address address,
      Credentials credentials,
      int maxReplyBytes,
      List<ClientInterceptor> observers) {
    EventLoops.start(); // Another thread may be at it, and two could deadlock in loading Netty.
    try {
      String target = "dns:///" + address.toString().replace("[", "%5B").replace("]", "%5D");
      builder =
          EventLoops.useFor(NettyChannelBuilder.forTarget(target, credentials.forChannel()))
              .intercept(credentials.forCalls())
              .intercept(observers)
              .directExecutor()
              .disableRetry()
              .disableServiceConfigLookUp()
              .keepAliveTime(KEEP_ALIVE_SECONDS, SECONDS)
              .keepAliveTimeout(KEEP_ALIVE_SECONDS, SECONDS)
              .maxInboundMessageSize(maxReplyBytes);
      channel = builder.build();
    } catch (IllegalArgumentException e) {
      throw Reason.MALFORMED_REQUEST.exception(
          address.host() + " is not a valid host; give a DNS name or an IP address", e);
    }
  }

  @Override
  public <Q, R> ClientCall<Q, R> newCall(MethodDescriptor<Q, R> method, CallOptions options) {
    ManagedChannel current = channel;
    if (current.getState(false) == ConnectivityState.TRANSIENT_FAILURE) {
      replace(current);
    }
    return channel.newCall(method, options);
  }

  /**
   * Left alone, a channel fails calls without trying while it backs off, for up to two minutes.
   * {@code enterIdle} would end that too, but makes a concurrent call throw {@code
   * IllegalStateException}.
   */
  private synchronized void replace(ManagedChannel failed) {
    if (channel == failed && !closed) {
      channel = builder.build();
      failed.shutdown();
    }
  }

  /** Fails the calls that are under way. The next one connects again. */
  void cut() {
    ManagedChannel silent = channel;
    replace(silent);
    silent.shutdownNow();
  }

  @Override
  public String authority() {
    return channel.authority();
  }

  /** Cancels the calls that are under way. */
  @Override
  public synchronized void close() {
    closed = true;
    channel.shutdownNow();
  }
}
