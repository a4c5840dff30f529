package io.noticedb.rpc;

import io.grpc.netty.shaded.io.netty.channel.SelectStrategy;
import io.grpc.netty.shaded.io.netty.util.IntSupplier;
import io.noticedb.concurrent.IdleStrategy;

/**
 * Has an event loop poll its sockets for as long as its {@link IdleStrategy} yields, before it
 * blocks on them. Only that loop's thread may call.
 */
final class BusyPoll implements SelectStrategy {
  private final IdleStrategy idle = IdleStrategy.forEventLoop();
  private int steps;

  @Override
  public int calculateStrategy(IntSupplier poll, boolean hasTasks) throws Exception {
    if (!hasTasks && !idle.tryIdle(steps)) {
      steps = 0;
      return SELECT;
    }
    int ready = poll.get();
    if (ready > 0 || hasTasks) {
      steps = 0;
      return ready;
    }
    steps++;
    return CONTINUE;
  }
}
