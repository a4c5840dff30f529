package io.noticedb.rpc.server;

import static java.util.Objects.requireNonNull;

import io.grpc.Context;
import io.grpc.ServerCall;
import io.grpc.ServerStreamTracer;
import io.grpc.Status;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.concurrent.MemoryPool;
import io.noticedb.proto.Errors;
import io.noticedb.rpc.MultiplexLimits;
import org.jspecify.annotations.Nullable;

/**
 * The memory that one call holds, from its first byte until its last has left. Any thread may call
 * {@link #reserveForReply}; the rest belongs to the call's transport thread.
 *
 * <p>gRPC reveals a request's size only once it has buffered all of it, but reports the bytes as
 * they come. So the reservation grows with them, and the call is refused at the first that do not
 * fit.
 *
 * <p>A stream of requests is read a message at a time, and each must fit in what any call counts
 * for. The requests that it carries take their room apart from this reservation.
 */
final class Reservation extends ServerStreamTracer {
  /** What any call counts for. It covers a message of a multiplexed stream, and a short reply. */
  static final int CALL_BYTES = MultiplexLimits.MAX_REQUEST_BYTES;

  /** A mutation as a message, as a write and as a version. */
  static final int FIELD_BYTES = 384;

  /** Up to this size, what every call counts for is near enough to cover a request's fields. */
  static final int UNWEIGHED_BYTES = 2 << 10;

  private static final int USUAL_WRITE_BYTES = 1000;

  /** The tags, lengths and time to live around a key and its value. */
  private static final int FRAMING_BYTES = 24;

  private static final int SMALL_REQUEST_BYTES = 64 << 10;
  private static final Context.Key<Reservation> KEY = Context.key("reservation");

  private final MemoryPool requests;
  private final MemoryPool carried;
  private final MemoryPool replies;
  private @Nullable ServerCall<?, ?> call;
  private long weightBytes;
  private boolean refused;
  private boolean streaming;
  private long messageBytes;

  // All guarded by this.
  private long requestBytes;
  private long replyBytes;
  private boolean closed;

  /** The call itself draws on {@code requests}, and those within it on {@code carried}. */
  Reservation(MemoryPool requests, MemoryPool carried, MemoryPool replies) {
    this.carried = carried;
    this.requests = requests;
    this.replies = replies;
  }

  /** The bytes of keys and values that are sure to fit, in writes of a usual length or longer. */
  static long writeBytesWithin(long capacityBytes) {
    long weight = weightOf(USUAL_WRITE_BYTES + FRAMING_BYTES) + FIELD_BYTES;
    return Math.max(0, capacityBytes - 2 * CALL_BYTES) / weight * USUAL_WRITE_BYTES;
  }

  /** Counts bytes of a request twice: as they are parsed, and as the store copies them. */
  private static long weightOf(long contentBytes) {
    return 2 * contentBytes;
  }

  /** The reservation of the call that is being handled. */
  static Reservation current() {
    return requireNonNull(KEY.get());
  }

  @Override
  public Context filterContext(Context context) {
    return context.withValue(KEY, this);
  }

  /** Admits the call, or refuses it and returns false. */
  boolean begin(ServerCall<?, ?> started) {
    call = started;
    streaming = !started.getMethodDescriptor().getType().clientSendsOneMessage();
    return add(CALL_BYTES);
  }

  boolean isStreaming() {
    return streaming;
  }

  @Override
  public void inboundMessage(int number) {
    startMessage();
  }

  /** Starts to measure a stream's next message, or the inflated form of the last. */
  void startMessage() {
    messageBytes = 0;
  }

  @Override
  public void inboundWireSize(long bytes) {
    addContent(bytes);
  }

  boolean addContent(long bytes) {
    if (!streaming) {
      return add(weightOf(bytes));
    }
    messageBytes += bytes;
    if (messageBytes > MultiplexLimits.MAX_REQUEST_BYTES && !refused) {
      refuse(
          Reason.MALFORMED_REQUEST.exception(
              "a message on the stream passes the limit of %s bytes; send a large request as a call of its own"
                  .formatted(MultiplexLimits.MAX_REQUEST_BYTES)));
    }
    return !refused;
  }

  /** Adds to the request's weight, or refuses the call and returns false. */
  boolean add(long bytes) {
    if (refused) {
      return false;
    }
    weightBytes += bytes;
    if (weightBytes > requests.capacityBytes()) {
      refuse(
          Reason.TRANSACTION_TOO_LARGE.exception(
              "the server's heap is too small for this request, which needs more than the %s bytes kept for requests; send at most %s bytes of keys and values at a time, fewer if they are short, or raise the server's -Xmx"
                  .formatted(
                      requests.capacityBytes(), writeBytesWithin(requests.capacityBytes()))));
    } else if (!tryCoverWeight()) {
      refuse(overloaded());
    }
    return !refused;
  }

  /** Takes room for one request of a stream, or throws. Returns the bytes for {@link #release}. */
  long reserveForRequest(int sizeBytes, int fields) {
    long bytes =
        CALL_BYTES
            + weightOf(sizeBytes)
            + (sizeBytes > UNWEIGHED_BYTES ? (long) FIELD_BYTES * fields : 0);
    if (!carried.tryReserve(bytes, bytes <= SMALL_REQUEST_BYTES)) {
      throw overloaded();
    }
    return bytes;
  }

  void release(long bytes) {
    carried.release(bytes);
  }

  boolean isRefused() {
    return refused;
  }

  /** Sets what the call holds for its reply. Only growth can be refused, which throws. */
  void reserveForReply(long bytes, boolean small) {
    if (!tryReserveForReply(bytes, small)) {
      throw Reason.OVERLOADED.exception(
          "open scans and unread replies fill the server's memory; close some, or try later");
    }
  }

  synchronized boolean tryReserveForReply(long bytes, boolean small) {
    if (closed) {
      return true;
    }
    if (bytes <= replyBytes) {
      replies.release(replyBytes - bytes);
    } else if (!replies.tryReserve(bytes - replyBytes, small)) {
      return false;
    }
    replyBytes = bytes;
    return true;
  }

  @Override
  public synchronized void streamClosed(Status status) {
    closed = true;
    requests.release(requestBytes);
    replies.release(replyBytes);
    requestBytes = 0;
    replyBytes = 0;
  }

  private synchronized boolean tryCoverWeight() {
    if (closed) {
      return true;
    }
    if (requests.tryReserve(weightBytes - requestBytes, weightBytes <= SMALL_REQUEST_BYTES)) {
      requestBytes = weightBytes;
      return true;
    }
    return false;
  }

  private static NoticeDbException overloaded() {
    return Reason.OVERLOADED.exception(
        "other requests fill the server's memory; back off and try again");
  }

  /** The room goes back at once, or rivals that arrive together would all be refused. */
  void refuse(NoticeDbException reason) {
    refused = true;
    streamClosed(Status.RESOURCE_EXHAUSTED);
    Errors.refuse(requireNonNull(call), reason);
  }
}
