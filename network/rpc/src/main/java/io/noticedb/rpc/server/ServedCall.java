package io.noticedb.rpc.server;

import io.noticedb.proto.security.Caller;
import java.time.Duration;

/**
 * A call that a server is working on, whatever protocol carried it. One thread at a time may use
 * it. It ends with a reply, with {@link #fail}, or with {@link #dropIfCancelled}.
 */
public interface ServedCall {
  Caller caller();

  /** How long to wait: a little short of the deadline, so that the caller still learns why. */
  Duration timeout();

  /** Ends the call. A failure that is not the store's own is a bug, and goes to the log. */
  void fail(Throwable failure);

  /** Ends the call and returns true if its caller has given up, or its deadline has passed. */
  boolean dropIfCancelled();

  /** Does a part of the call's work, and fails the call if that throws. */
  default void runOrFail(Runnable work) {
    try {
      work.run();
    } catch (RuntimeException | Error e) {
      fail(e);
    }
  }
}
