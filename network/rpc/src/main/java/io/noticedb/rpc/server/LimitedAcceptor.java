package io.noticedb.rpc.server;

import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.ChannelInboundHandlerAdapter;
import io.grpc.netty.shaded.io.netty.channel.ServerChannel;
import io.grpc.netty.shaded.io.netty.channel.ServerChannelRecvByteBufAllocator;
import io.noticedb.rpc.EventLoops;
import io.noticedb.rpc.server.ConnectionLimit.Acceptor;
import io.noticedb.rpc.server.ConnectionLimit.Ends;
import io.noticedb.rpc.server.ConnectionLimit.Entry;

/** Puts a listening socket, and each socket that it accepts, under a {@link ConnectionLimit}. */
final class LimitedAcceptor extends ChannelInboundHandlerAdapter {
  private final ConnectionLimit limit;

  private LimitedAcceptor(ConnectionLimit limit) {
    this.limit = limit;
  }

  static ServerChannel newChannel(ConnectionLimit limit) {
    ServerChannel channel = EventLoops.newServerChannel();
    // Otherwise a batch of sockets is accepted before the first is counted.
    channel
        .config()
        .setRecvByteBufAllocator(new ServerChannelRecvByteBufAllocator().maxMessagesPerRead(1));
    channel.pipeline().addLast(new LimitedAcceptor(limit));
    return channel;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The listener hears of every close.
  public void channelRead(ChannelHandlerContext port, Object accepted) {
    Channel socket = (Channel) accepted;
    Entry entry =
        limit.accepted(
            new Acceptor(port.executor(), port.channel().config()::setAutoRead),
            new Ends(socket.remoteAddress(), socket.localAddress()),
            () -> closeAtOnce(socket));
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

  /** Passes by the handlers of HTTP/2 and TLS, which would wait for the other side. */
  @SuppressWarnings("FutureReturnValueIgnored")
  private static void closeAtOnce(Channel socket) {
    ChannelHandlerContext first = socket.pipeline().firstContext();
    if (first != null) {
      first.close();
    }
  }
}
