package io.noticedb.client;

import io.noticedb.proto.v1.RequestBatch;
import io.noticedb.rpc.MultiplexLimits;

/**
 * Fills one message of a {@link SharedStream}. Commits come first, so that the server syncs them
 * while it serves the rest. One thread may call.
 */
final class BatchPacker {
  /** Leaves room in a message for the cancelled ids. */
  static final int REQUEST_BYTES = MultiplexLimits.MAX_REQUEST_BYTES - 1024;

  private static final int MOST_CANCELS = 64;

  private final RequestBatch.Builder batch = RequestBatch.newBuilder();
  private int bytes;
  private int commits;

  boolean hasRoomForCancel() {
    return batch.getCancelledIdsCount() < MOST_CANCELS;
  }

  void addCancel(long id) {
    batch.addCancelledIds(id);
  }

  boolean hasRoomFor(PendingCall call) {
    return batch.getRequestsCount() < MultiplexLimits.MAX_REQUESTS
        && bytes + call.bytes <= REQUEST_BYTES;
  }

  void add(PendingCall call) {
    int place = call.request.hasCommit() ? commits++ : batch.getRequestsCount();
    batch.addRequests(place, call.request);
    bytes += call.bytes;
  }

  RequestBatch build() {
    return batch.build();
  }
}
