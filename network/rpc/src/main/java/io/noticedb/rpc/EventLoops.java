package io.noticedb.rpc;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.netty.shaded.io.netty.bootstrap.ServerBootstrap;
import io.grpc.netty.shaded.io.netty.channel.EventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.IoHandlerFactory;
import io.grpc.netty.shaded.io.netty.channel.MultiThreadIoEventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.SelectStrategyFactory;
import io.grpc.netty.shaded.io.netty.channel.ServerChannel;
import io.grpc.netty.shaded.io.netty.channel.epoll.Epoll;
import io.grpc.netty.shaded.io.netty.channel.epoll.EpollIoHandler;
import io.grpc.netty.shaded.io.netty.channel.epoll.EpollServerSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.epoll.EpollSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.nio.NioIoHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioServerSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioSocketChannel;
import io.grpc.netty.shaded.io.netty.util.NettyRuntime;
import io.grpc.netty.shaded.io.netty.util.concurrent.DefaultThreadFactory;
import io.noticedb.rpc.server.Workers;
import java.nio.channels.spi.SelectorProvider;
import java.time.Duration;
import java.util.concurrent.Future;

/**
 * The transport threads of this process, one for each core. They are daemons, and {@link BusyPoll}.
 */
public final class EventLoops {
  /** When this process last had more callers waiting than its cores can run. */
  private static volatile long crowdSeenNanos = System.nanoTime() - BusyPoll.CROWD_NANOS;

  private static final EventLoopGroup GROUP =
      new MultiThreadIoEventLoopGroup(
          NettyRuntime.availableProcessors(),
          new DefaultThreadFactory("noticedb-transport", true),
          handlers());

  private EventLoops() {}

  public static NettyServerBuilder useFor(NettyServerBuilder server) {
    return server.bossEventLoopGroup(GROUP).workerEventLoopGroup(GROUP);
  }

  public static ServerBootstrap useFor(ServerBootstrap server) {
    return server.group(GROUP);
  }

  public static ServerChannel newServerChannel() {
    return Epoll.isAvailable() ? new EpollServerSocketChannel() : new NioServerSocketChannel();
  }

  public static NettyChannelBuilder useFor(NettyChannelBuilder channel) {
    return channel
        .eventLoopGroup(GROUP)
        .channelType(Epoll.isAvailable() ? EpollSocketChannel.class : NioSocketChannel.class);
  }

  /** The task must not block. */
  public static Future<?> repeat(Runnable task, Duration period) {
    return GROUP.scheduleWithFixedDelay(
        Workers.loggingFailures(task), period.toNanos(), period.toNanos(), NANOSECONDS);
  }

  static void noteCrowd() {
    crowdSeenNanos = System.nanoTime();
  }

  private static IoHandlerFactory handlers() {
    SelectStrategyFactory linger = () -> new BusyPoll(System::nanoTime, () -> crowdSeenNanos);
    return Epoll.isAvailable()
        ? EpollIoHandler.newFactory(0, linger)
        : NioIoHandler.newFactory(SelectorProvider.provider(), linger);
  }
}
