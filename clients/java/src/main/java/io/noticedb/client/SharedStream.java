package io.noticedb.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.ByteString;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.Metadata;
import io.grpc.Status;
import io.noticedb.concurrent.Combiner;
import io.noticedb.concurrent.IdleStrategy;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.ReplyBatch;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RequestBatch;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.rpc.EventLoops;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One stream that carries the calls of many threads. Any thread may call.
 *
 * <p>A caller queues its request and waits. The transport thread sends all that is queued when it
 * gets to it. It is woken at once, unless callers that have just been answered are still to run:
 * then the last of those wakes it. On busy cores one of those may wait for a whole time slice, so
 * no request waits for them. So a lone request leaves at once and concurrent ones share a message,
 * with no timer. Only that thread takes the lock, and callers that give up. Invariants:
 *
 * <ol>
 *   <li>A call is in {@code unsent} or {@code sent} until whoever takes it out ends it.
 *   <li>Nothing is sent while the transport is full, so what waits here is bounded by the callers
 *       and the open transactions.
 *   <li>Whoever brings {@code resuming} to 0 looks for unsent requests afterwards.
 *   <li>A transaction that begins for a caller who does not learn of it is rolled back.
 * </ol>
 */
final class SharedStream extends ClientCall.Listener<ReplyBatch> {
  /** Enough to share a message's cost, and few enough that the server works meanwhile. */
  private static final int MOST_HELD = 64;

  private final ClientCall<RequestBatch, ReplyBatch> call;
  private final @Nullable IdleStrategy idle;
  private final AtomicInteger callers = new AtomicInteger();
  private final AtomicLong ids = new AtomicLong();
  private final Queue<PendingCall> unsent = new ConcurrentLinkedQueue<>();
  private final Combiner sender = new Combiner(this::send);

  /** The callers who have their reply and have yet to get a core. */
  private final AtomicInteger resuming = new AtomicInteger();

  /** The requests that have been left for a resuming caller to send. */
  private final AtomicInteger held = new AtomicInteger();

  /** Null until the server has greeted. */
  private volatile @Nullable Executor transport;

  private volatile boolean takesScans;
  private volatile boolean closed;

  // All guarded by this.
  private final Map<Long, PendingCall> sent = new HashMap<>();
  private final Queue<Long> cancelled = new ArrayDeque<>();

  private SharedStream(ClientCall<RequestBatch, ReplyBatch> call, @Nullable IdleStrategy idle) {
    this.idle = idle;
    this.call = call;
  }

  /** Starts to open a stream, without waiting. If {@code idle} is null, callers never yield. */
  static SharedStream open(Channel channel, @Nullable IdleStrategy idle) {
    // The stream serves many callers, so it must not be cancelled along with this thread's own.
    Context own = Context.ROOT.attach();
    try {
      SharedStream stream =
          new SharedStream(
              channel.newCall(MultiplexGrpc.getExchangeMethod(), CallOptions.DEFAULT), idle);
      stream.call.start(stream, new Metadata());
      stream.call.request(1);
      return stream;
    } finally {
      Context.ROOT.detach(own);
    }
  }

  boolean isClosed() {
    return closed;
  }

  boolean takesScans() {
    return takesScans;
  }

  boolean hasCallers() {
    return callers.get() > 0;
  }

  /**
   * Makes a call, or returns null if the stream cannot carry it and the server has not started it.
   *
   * @throws StatusRuntimeException as a stub would; without a verdict, it may have taken effect
   */
  @Nullable Reply call(Request.Builder request, Deadline deadline) {
    long millis =
        Math.min(Math.max(1, deadline.timeRemaining(MILLISECONDS) + 1), Integer.MAX_VALUE);
    PendingCall pending = queue(request.setTimeoutMillis((int) millis), Thread.currentThread());
    if (pending == null) {
      return null;
    }
    callers.incrementAndGet();
    if (idle != null) {
      idle.yieldUntil(pending::hasEnded);
    }
    if (!pending.awaitEnd(deadline)) {
      giveUp(pending);
    }
    callers.decrementAndGet();
    if (pending.isAnswered()) {
      sendIfLastToResume();
    }
    return pending.outcome();
  }

  /** Rolls a transaction back without waiting. False if the stream cannot carry that. */
  boolean release(ByteString transactionId) {
    var rollback = RollbackRequest.newBuilder().setTransactionId(transactionId);
    return queue(Request.newBuilder().setRollback(rollback), null) != null;
  }

  /** Waits until the server has answered every {@link #release}, or the deadline. */
  synchronized void awaitReleases(Deadline deadline) throws InterruptedException {
    while (!deadline.isExpired()
        && Stream.concat(unsent.stream(), sent.values().stream())
            .anyMatch(pending -> pending.caller == null)) {
      NANOSECONDS.timedWait(this, deadline.timeRemaining(NANOSECONDS));
    }
  }

  @Override
  public void onMessage(ReplyBatch batch) {
    if (transport == null) {
      takesScans = batch.getTakesScans();
      transport = EventLoops.current();
    }
    call.request(1);
    deliver(batch);
  }

  @Override
  public void onReady() {
    queueSend();
  }

  @Override
  public synchronized void onClose(Status status, Metadata trailers) {
    closed = true;
    if (status.isOk()) {
      sent.values().forEach(PendingCall::end);
    } else {
      // The stream's own code and trailers would pass for a verdict on each call.
      Status broken =
          Status.UNAVAILABLE.withDescription(status.getDescription()).withCause(status.getCause());
      sent.values().forEach(pending -> pending.fail(broken));
    }
    sent.clear();
    notifyAll();
    returnUnsent();
  }

  private synchronized void deliver(ReplyBatch batch) {
    resuming.incrementAndGet(); // Stands for the callers that this has yet to reach.
    for (Reply reply : batch.getRepliesList()) {
      PendingCall pending = sent.remove(reply.getId());
      if (pending != null) {
        resuming.addAndGet(pending.caller == null ? 0 : 1);
        pending.answer(reply);
      }
      if (reply.hasBegin() && (pending == null || reply.hasError())) {
        release(reply.getBegin().getTransactionId());
      }
    }
    sendIfLastToResume();
    notifyAll();
  }

  private @Nullable PendingCall queue(Request.Builder request, @Nullable Thread caller) {
    if (transport == null || closed) {
      return null;
    }
    PendingCall pending = new PendingCall(request.setId(ids.incrementAndGet()).build(), caller);
    if (pending.bytes > BatchPacker.REQUEST_BYTES) {
      return null;
    }
    unsent.add(pending);
    if (closed) {
      returnUnsent();
    } else if (resuming.get() == 0
        || (idle != null && !idle.isYielding())
        || held.incrementAndGet() >= MOST_HELD) {
      queueSend();
    }
    return pending;
  }

  private synchronized void giveUp(PendingCall pending) {
    long id = pending.request.getId();
    if (sent.remove(id) != null) {
      cancelled.add(id);
      queueSend();
    } else if (!unsent.remove(pending)) {
      return; // It has just ended.
    }
    pending.fail(
        Thread.currentThread().isInterrupted()
            ? Status.CANCELLED.withDescription("the thread was interrupted")
            : Status.DEADLINE_EXCEEDED);
  }

  private synchronized void returnUnsent() {
    for (PendingCall pending; (pending = unsent.poll()) != null; ) {
      pending.end();
    }
  }

  private void sendIfLastToResume() {
    if (resuming.decrementAndGet() == 0 && !unsent.isEmpty()) {
      queueSend();
    }
  }

  private void queueSend() {
    Executor thread = transport;
    if (thread != null) {
      sender.schedule(thread);
    }
  }

  private synchronized void send() {
    held.set(0);
    while (!closed && !(unsent.isEmpty() && cancelled.isEmpty()) && call.isReady()) {
      call.sendMessage(takeBatch());
    }
  }

  private RequestBatch takeBatch() {
    BatchPacker batch = new BatchPacker();
    while (!cancelled.isEmpty() && batch.hasRoomForCancel()) {
      batch.addCancel(cancelled.remove());
    }
    for (PendingCall next; (next = unsent.peek()) != null && batch.hasRoomFor(next); ) {
      unsent.remove();
      sent.put(next.request.getId(), next);
      batch.add(next);
    }
    return batch.build();
  }
}
