package io.noticedb.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.StatusException;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StoreGrpc;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.jspecify.annotations.Nullable;

/**
 * A Scan call that keeps one reply ahead of its reader. One thread may call at a time.
 *
 * <p>gRPC's blocking stubs leave that reply in direct memory until it is read, so a scan that is
 * given up would leak it. Here it moves to the heap as it arrives.
 */
final class ScanCall {
  /** At most one reply, and then the {@link StatusException} that ends the call, well or badly. */
  private final BlockingQueue<Object> arrivals = new LinkedBlockingQueue<>();

  private final ClientCall<ScanRequest, ScanResponse> call;

  ScanCall(Channel channel, ScanRequest request) {
    call = channel.newCall(StoreGrpc.getScanMethod(), CallOptions.DEFAULT);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(ScanResponse reply) {
            arrivals.add(reply);
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            arrivals.add(status.asException(trailers));
          }
        },
        new Metadata());
    call.request(1);
    call.sendMessage(request);
    call.halfClose();
  }

  /** The next reply, or null after the last. */
  @Nullable ScanResponse read(Duration timeout) throws InterruptedException, StatusException {
    Object arrival = arrivals.poll(timeout.toNanos(), NANOSECONDS);
    if (arrival instanceof ScanResponse reply) {
      call.request(1);
      return reply;
    }
    StatusException end =
        arrival == null ? Status.DEADLINE_EXCEEDED.asException() : (StatusException) arrival;
    if (end.getStatus().isOk()) {
      return null;
    }
    throw end;
  }

  void cancel(String why) {
    call.cancel(why, null);
  }
}
