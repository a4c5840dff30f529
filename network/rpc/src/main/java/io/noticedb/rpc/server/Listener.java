package io.noticedb.rpc.server;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.grpc.BindableService;
import io.grpc.Server;
import io.grpc.ServerInterceptors;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.netty.shaded.io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.grpc.netty.shaded.io.netty.channel.ChannelOption;
import io.grpc.netty.shaded.io.netty.channel.RecvByteBufAllocator;
import io.grpc.protobuf.services.ProtoReflectionService;
import io.grpc.protobuf.services.ProtoReflectionServiceV1;
import io.noticedb.proto.security.Security;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.EventLoops;
import java.io.IOException;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/** A gRPC server with health and reflection. Its handlers run on transport threads. */
public final class Listener implements AutoCloseable {
  /** More than the watches that a server takes by default, lest those hold up the other calls. */
  private static final int MAX_CALLS_PER_CONNECTION = 16_384;

  /** For backups and for changes to the group, beyond the connections of clients. */
  private static final int OWN_CONNECTIONS = 4;

  private static final long KEEP_ALIVE_SECONDS = 30;
  private static final long PERMITTED_PING_SECONDS = 5;
  private static final long HANDSHAKE_SECONDS = 20;
  private static final long DRAIN_SECONDS = 3;

  private final HealthReporter health;
  private final Server server;
  private final Address address;

  /**
   * Starts to listen.
   *
   * @param ready what the health check says, which needs no token. It must not block
   * @param main the service for which the health check answers, besides the server as a whole
   * @throws java.io.UncheckedIOException if the address cannot be bound
   */
  @SuppressWarnings("deprecation") // Many tools still ask for the older reflection service.
  public Listener(
      Endpoint endpoint,
      int maxRequestBytes,
      ServerLimits limits,
      BooleanSupplier ready,
      BindableService main,
      BindableService... others) {
    Address requested = endpoint.address();
    Security security = endpoint.security();
    health = new HealthReporter(main.bindService().getServiceDescriptor().getName(), ready);
    long sockets =
        Math.min(Descriptors.forCalls(), ConnectionLimit.socketsFor(limits.connections()));
    ConnectionLimit limit = new ConnectionLimit((int) sockets, OWN_CONNECTIONS);
    ConnectionAdmission admission = new ConnectionAdmission(limit);
    try {
      NettyServerBuilder builder =
          EventLoops.useFor(
                  NettyServerBuilder.forAddress(requested.resolve(), security.credentials()))
              .channelFactory(() -> LimitedAcceptor.newChannel(limit))
              .directExecutor()
              .maxInboundMessageSize(maxRequestBytes)
              // Left to itself, gRPC widens the window, and unread requests fill direct memory.
              .flowControlWindow(NettyServerBuilder.DEFAULT_FLOW_CONTROL_WINDOW)
              .maxConcurrentCallsPerConnection(MAX_CALLS_PER_CONNECTION)
              .keepAliveTime(KEEP_ALIVE_SECONDS, SECONDS)
              .permitKeepAliveTime(PERMITTED_PING_SECONDS, SECONDS)
              .permitKeepAliveWithoutCalls(true)
              .handshakeTimeout(HANDSHAKE_SECONDS, SECONDS)
              .withChildOption(ChannelOption.RECVBUF_ALLOCATOR, shortReads())
              .addTransportFilter(admission)
              .addStreamTracerFactory(new CallAdmission(limits));
      // The token is checked first, so that an unknown caller's connection gets no slot.
      Stream.concat(
              Stream.concat(Stream.of(main), Stream.of(others))
                  .map(service -> ServerInterceptors.intercept(service, admission)),
              Stream.of(
                      ProtoReflectionServiceV1.newInstance(), ProtoReflectionService.newInstance())
                  .map(BindableService::bindService))
          .forEach(service -> builder.addService(CallAdmission.guard(security.guard(service))));
      builder.addService(CallAdmission.guard(health.service()));
      server = builder.build().start();
    } catch (IOException e) {
      throw requested.cannotListen(e);
    }
    address = requested.withPort(server.getPort());
  }

  /**
   * A request that is still arriving pins every buffer in which it has a frame, along with other
   * calls' frames. Reads no longer than a frame keep that close to what the request reserves.
   */
  private static RecvByteBufAllocator shortReads() {
    return new AdaptiveRecvByteBufAllocator(64, 2 << 10, 16 << 10);
  }

  /** The address that was asked for, with the port that was bound. */
  public Address address() {
    return address;
  }

  /** Refuses new calls, gives those under way a moment to finish, and cancels the rest. */
  @Override
  public void close() {
    health.close();
    try {
      if (!server.shutdown().awaitTermination(DRAIN_SECONDS, SECONDS)) {
        server.shutdownNow().awaitTermination(DRAIN_SECONDS, SECONDS);
      }
    } catch (InterruptedException e) {
      server.shutdownNow();
      Thread.currentThread().interrupt();
    }
  }
}
