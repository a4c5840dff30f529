package io.noticedb.replication.raft;

import io.noticedb.rpc.server.ConnectionLimit;
import io.noticedb.rpc.server.ConnectionLimit.Acceptor;
import io.noticedb.rpc.server.ConnectionLimit.Ends;
import io.noticedb.rpc.server.ConnectionLimit.Entry;
import io.noticedb.rpc.server.Descriptors;
import java.util.Optional;
import java.util.concurrent.ThreadFactory;
import org.apache.ratis.thirdparty.io.grpc.Grpc;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallHandler;
import org.apache.ratis.thirdparty.io.grpc.ServerInterceptor;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.apache.ratis.thirdparty.io.netty.channel.Channel;
import org.apache.ratis.thirdparty.io.netty.channel.ChannelHandlerContext;
import org.apache.ratis.thirdparty.io.netty.channel.ChannelInboundHandlerAdapter;
import org.apache.ratis.thirdparty.io.netty.channel.EventLoopGroup;
import org.apache.ratis.thirdparty.io.netty.channel.ServerChannel;
import org.apache.ratis.thirdparty.io.netty.channel.ServerChannelRecvByteBufAllocator;
import org.apache.ratis.thirdparty.io.netty.channel.epoll.Epoll;
import org.apache.ratis.thirdparty.io.netty.channel.epoll.EpollEventLoopGroup;
import org.apache.ratis.thirdparty.io.netty.channel.epoll.EpollServerSocketChannel;
import org.apache.ratis.thirdparty.io.netty.channel.nio.NioEventLoopGroup;
import org.apache.ratis.thirdparty.io.netty.channel.socket.nio.NioServerSocketChannel;
import org.apache.ratis.thirdparty.io.netty.util.concurrent.DefaultThreadFactory;

/**
 * Puts the replication port under a {@link ConnectionLimit}, in the types of Ratis's own copy of
 * Netty. A connection counts as established once it makes one of a replica's calls.
 */
final class PeerConnections extends ChannelInboundHandlerAdapter implements ServerInterceptor {
  /** Enough for the other members of a large group, however few descriptors there are. */
  private static final int EXTRA_CONNECTIONS = 24;

  private static final int MOST_SOCKETS = 256;

  /** gRPC takes a factory of channels only along with event loops. These are daemons. */
  private static final EventLoopGroup LOOPS =
      newLoops(new DefaultThreadFactory("noticedb-peers", true));

  private final ConnectionLimit limit =
      new ConnectionLimit(Math.min(MOST_SOCKETS, Descriptors.forOtherPort()), EXTRA_CONNECTIONS);

  private PeerConnections() {}

  static NettyServerBuilder limit(NettyServerBuilder server) {
    PeerConnections connections = new PeerConnections();
    return server
        .bossEventLoopGroup(LOOPS)
        .workerEventLoopGroup(LOOPS)
        .channelFactory(connections::newChannel)
        .intercept(connections);
  }

  private static EventLoopGroup newLoops(ThreadFactory threads) {
    return Epoll.isAvailable()
        ? new EpollEventLoopGroup(Descriptors.cores(), threads)
        : new NioEventLoopGroup(Descriptors.cores(), threads);
  }

  private ServerChannel newChannel() {
    ServerChannel port =
        Epoll.isAvailable() ? new EpollServerSocketChannel() : new NioServerSocketChannel();
    // Otherwise a batch of sockets is accepted before the first is counted.
    port.config()
        .setRecvByteBufAllocator(new ServerChannelRecvByteBufAllocator().maxMessagesPerRead(1));
    port.pipeline().addLast(this);
    return port;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The listener hears of every close.
  public void channelRead(ChannelHandlerContext port, Object accepted) {
    Channel socket = (Channel) accepted;
    Entry entry =
        limit.accepted(
            new Acceptor(port.executor(), port.channel().config()::setAutoRead),
            new Ends(socket.remoteAddress(), socket.localAddress()),
            () ->
                Optional.ofNullable(socket.pipeline().firstContext())
                    .ifPresent(ChannelHandlerContext::close));
    socket.closeFuture().addListener(closed -> entry.closed());
    socket
        .pipeline()
        .addFirst(
            new ChannelInboundHandlerAdapter() {
              @Override
              public void channelRead(ChannelHandlerContext context, Object bytes) {
                entry.heard();
                context.fireChannelRead(bytes);
              }
            });
    port.fireChannelRead(socket);
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    limit.keep(
        new Ends(
            call.getAttributes().get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR),
            call.getAttributes().get(Grpc.TRANSPORT_ATTR_LOCAL_ADDR)));
    return next.startCall(call, headers);
  }
}
