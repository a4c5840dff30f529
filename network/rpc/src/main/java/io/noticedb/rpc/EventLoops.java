package io.noticedb.rpc;

import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.netty.shaded.io.netty.bootstrap.ServerBootstrap;
import io.grpc.netty.shaded.io.netty.channel.EventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.IoHandlerFactory;
import io.grpc.netty.shaded.io.netty.channel.MultiThreadIoEventLoopGroup;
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
import io.grpc.netty.shaded.io.netty.util.concurrent.EventExecutor;
import java.nio.channels.spi.SelectorProvider;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This process's transport threads, one for each core. They are daemons, and {@link BusyPoll}. */
public final class EventLoops {
  private static final Logger LOG = LoggerFactory.getLogger(EventLoops.class);

  private static final EventLoopGroup GROUP =
      new MultiThreadIoEventLoopGroup(
          NettyRuntime.availableProcessors(),
          new DefaultThreadFactory("noticedb-transport", true),
          handlers());

  private static final ThreadLocal<Executor> CURRENT =
      ThreadLocal.withInitial(EventLoops::findCurrent);

  static {
    // A loop with nothing scheduled wakes every second, so each is given something far off.
    GROUP.forEach(
        loop -> {
          var unused = loop.scheduleWithFixedDelay(() -> {}, 1, 1, HOURS);
        });
  }

  private EventLoops() {}

  /** Returns once the threads have started, as any other use would see to. */
  public static void start() {}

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

  /**
   * For a process that is about to exit, and has closed its connections. The JVM would wait 300 ms
   * for threads that are in a system call.
   */
  public static void parkForExit() {
    GROUP.forEach(loop -> loop.execute(() -> LockSupport.parkNanos(HOURS.toNanos(1))));
  }

  /** The task must not block. */
  public static Future<?> repeat(Runnable task, Duration period) {
    return GROUP.scheduleWithFixedDelay(
        loggingFailures(task), period.toNanos(), period.toNanos(), NANOSECONDS);
  }

  /** Logs what the task throws. A scheduler would drop that, and never run the task again. */
  public static Runnable loggingFailures(Runnable task) {
    return () -> {
      try {
        task.run();
      } catch (RuntimeException | Error e) {
        LOG.error("A worker failed", e);
      }
    };
  }

  /**
   * The calling transport thread. A task given to it runs after the current reads, so what those
   * produce can leave together, and it writes without waking another thread. Any other thread gets
   * an executor that runs tasks at once.
   */
  public static Executor current() {
    return CURRENT.get();
  }

  private static Executor findCurrent() {
    for (EventExecutor loop : GROUP) {
      if (loop.inEventLoop()) {
        return task -> {
          try {
            loop.execute(task);
          } catch (RejectedExecutionException ignored) {
            // The loop has stopped and closed its connections, so no one is left to hear.
          }
        };
      }
    }
    return Runnable::run;
  }

  private static IoHandlerFactory handlers() {
    return Epoll.isAvailable()
        ? EpollIoHandler.newFactory(0, BusyPoll::new)
        : NioIoHandler.newFactory(SelectorProvider.provider(), BusyPoll::new);
  }
}
