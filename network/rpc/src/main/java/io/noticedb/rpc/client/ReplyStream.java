package io.noticedb.rpc.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusException;
import io.noticedb.api.Reason;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.jspecify.annotations.Nullable;

/**
 * A streaming call that keeps one reply ahead of its reader. One thread may read at a time, and any
 * may cancel.
 *
 * <p>gRPC's blocking stubs leave that reply in direct memory until it is read, so a call that is
 * given up would leak it. Here it moves to the heap as it arrives.
 */
public final class ReplyStream<R> {
  /** A reply or, without one, the end of the call. */
  private record Arrival<R>(@Nullable R reply, @Nullable StatusException failure) {}

  /** At most one reply, and the end. */
  private final BlockingQueue<Arrival<R>> arrivals = new LinkedBlockingQueue<>();

  private final ClientCall<?, R> call;

  /** Starts the call. */
  public <Q> ReplyStream(Channel channel, MethodDescriptor<Q, R> method, Q request) {
    ClientCall<Q, R> started = channel.newCall(method, CallOptions.DEFAULT);
    call = started;
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(R reply) {
            arrivals.add(new Arrival<>(reply, null));
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            arrivals.add(new Arrival<>(null, status.isOk() ? null : status.asException(trailers)));
          }
        },
        new Metadata());
    call.request(1);
    started.sendMessage(request);
    call.halfClose();
  }

  /**
   * The next reply, or null after the last. If none comes in time, or the call fails, this ends the
   * call and throws as a stub does.
   */
  public @Nullable R read(Duration timeout) {
    try {
      Arrival<R> arrival = arrivals.poll(timeout.toNanos(), NANOSECONDS);
      if (arrival == null) {
        throw Status.DEADLINE_EXCEEDED.asException();
      }
      return open(arrival);
    } catch (InterruptedException e) {
      cancel("the reader was interrupted");
      Thread.currentThread().interrupt();
      throw Reason.INTERRUPTED.exception("the read was interrupted; start it again", e);
    } catch (StatusException e) {
      cancel("the read failed");
      throw e.getStatus().asRuntimeException(e.getTrailers());
    }
  }

  /** The next reply of a call that should never end, or null if none comes in time. */
  public @Nullable R poll(long timeoutNanos) throws InterruptedException, StatusException {
    Arrival<R> arrival = arrivals.poll(timeoutNanos, NANOSECONDS);
    if (arrival == null) {
      return null;
    }
    R reply = open(arrival);
    if (reply == null) {
      throw Status.UNAVAILABLE.withDescription("the stream ended").asException();
    }
    return reply;
  }

  private @Nullable R open(Arrival<R> arrival) throws StatusException {
    if (arrival.failure() != null) {
      throw arrival.failure();
    }
    if (arrival.reply() != null) {
      call.request(1);
    }
    return arrival.reply();
  }

  public synchronized void cancel(String why) {
    call.cancel(why, null);
  }
}
