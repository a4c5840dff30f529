package io.noticedb.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.grpc.StatusException;
import io.noticedb.api.Reason;
import io.noticedb.rpc.client.ReplyStream;
import io.noticedb.rpc.server.Call;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The replies to a read that streams. The call has no deadline, since its reader sets the pace. One
 * thread may read at a time.
 */
final class Replies<R> {
  private final UnaryCalls server;
  private final ReplyStream<R> stream;
  private final String noun;

  /** Starts the call, which errors name by the noun. */
  <Q> Replies(UnaryCalls server, MethodDescriptor<Q, R> method, Q request, String noun) {
    this.server = server;
    this.noun = noun;
    stream = new ReplyStream<>(server.connection(), method, request);
  }

  /** Tells a server to give up on the DC before the reader gives up on the server. */
  static int maxWaitMillis(Duration timeout) {
    return (int) Math.max(1, Call.shortOf(timeout).toMillis());
  }

  UnaryCalls server() {
    return server;
  }

  /** The next reply, or null after the last. Fails as a stub does, and then ends the call. */
  @Nullable R next(Deadline deadline) {
    try {
      return stream.read(Duration.ofNanos(deadline.timeRemaining(NANOSECONDS)));
    } catch (InterruptedException e) {
      cancel("the reader was interrupted");
      Thread.currentThread().interrupt();
      throw Reason.INTERRUPTED.exception("the " + noun + " was interrupted; start it again", e);
    } catch (StatusException e) {
      cancel("the " + noun + " failed");
      throw e.getStatus().asRuntimeException(e.getTrailers());
    }
  }

  void cancel(String why) {
    stream.cancel(why);
  }
}
