package io.noticedb.rpc.server;

import java.time.Duration;

/** A call that may have many replies, which go out at its reader's pace. */
public interface StreamingCall<R> extends ServedCall {
  /** As {@link #timeout()}, for a caller who may have named a wait. Zero names none. */
  Duration timeout(long namedMillis);

  /** The bytes that a reply takes in the transport. */
  int sizeOf(R reply);

  /** Whether the transport has room for another reply. */
  boolean isReady();

  /** Asks to be told of either change from now on. The signal must not block. */
  void whenReadyOrCancelled(Runnable signal);

  /** Sets the memory that the call holds while it waits for its reader, or throws OVERLOADED. */
  void reserve(long bytes);

  /** As {@link #reserve}, for a stream that can do without: false if there is no room. */
  boolean tryReserve(long bytes);

  /** Sends a reply that more will follow. */
  void send(R reply);

  /**
   * Sends the last reply of a call that has changed nothing. Throws OVERLOADED if there is no
   * memory to hold it until the caller has taken it.
   */
  void finishRead(R reply);
}
