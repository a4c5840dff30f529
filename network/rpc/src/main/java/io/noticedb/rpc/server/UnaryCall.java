package io.noticedb.rpc.server;

import io.noticedb.proto.security.Caller;
import java.time.Duration;

/**
 * The server's side of a call that has one reply, whether it came alone or on a shared stream. One
 * thread at a time may use it, and must end it in one of the three ways.
 */
public interface UnaryCall<R> {
  Caller caller();

  /** How long to wait: a little short of the deadline, so that the caller still learns why. */
  Duration timeout();

  /**
   * Claims room for a last reply of this size until the caller has taken it, or throws {@code
   * OVERLOADED}. Only for calls that have changed nothing.
   */
  void holdLastReply(long bytes);

  /** Sends the last reply and ends the call. */
  void reply(R response);

  /** Ends the call. A failure that is not the store's own is a bug, and goes to the log. */
  void fail(Throwable failure);

  /** Ends the call and returns true if its caller has given up, or its deadline has passed. */
  boolean dropIfCancelled();
}
