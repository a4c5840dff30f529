package io.noticedb.server.dc;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.ByteString;
import io.grpc.Channel;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.DataLossException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.concurrent.Burst;
import io.noticedb.concurrent.Combiner;
import io.noticedb.proto.Errors;
import io.noticedb.proto.dc.v1.DataComponentGrpc;
import io.noticedb.proto.dc.v1.LookupRequest;
import io.noticedb.proto.dc.v1.LookupResponse;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.rpc.EventLoops;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Gathers concurrent gets and short scans into few calls. Any thread may call.
 *
 * <p>A get leaves at once while fewer than {@link #MAX_CALLS} calls are out. Otherwise it waits,
 * and the next reply sends it with all the others that have gathered. Each waiting get has a
 * blocked caller or a served call that holds room, and leaves at its deadline, which bounds the
 * queue.
 */
final class Lookups {
  /**
   * The DC works on about as many at once as it has cores, and is taken to be like this machine.
   */
  static final int MAX_CALLS = Math.max(2, Runtime.getRuntime().availableProcessors());

  private static final int MAX_KEYS_PER_CALL = 128;

  /** How late a get for which no thread waits may learn of its deadline. */
  private static final Executor AFTER_A_TICK =
      CompletableFuture.delayedExecutor(10, MILLISECONDS, Runnable::run);

  /** With a scan, the key is empty. */
  private record Get(
      ByteString key,
      @Nullable ScanRequest scan,
      long neededVersion,
      Deadline deadline,
      CompletableFuture<LookupResponse.Result> result) {
    Get(ByteString key, @Nullable ScanRequest scan, long neededVersion, Duration timeout) {
      this(
          key,
          scan,
          neededVersion,
          Deadline.after(NANOSECONDS.convert(timeout), NANOSECONDS),
          new CompletableFuture<>());
    }
  }

  private final DataComponentGrpc.DataComponentStub stub;
  private final ByteString session;
  private final Function<Throwable, NoticeDbException> explain;
  private final Combiner sender = new Combiner(this::sendWaiting);

  // All guarded by this.
  private final Deque<Get> waiting = new ArrayDeque<>();
  private final List<Answer> calls = new ArrayList<>();

  private boolean ticking;

  Lookups(Channel channel, ByteString session, Function<Throwable, NoticeDbException> explain) {
    this.session = session;
    this.explain = explain;
    stub = DataComponentGrpc.newStub(channel);
  }

  LookupResponse.Result get(ByteString key, long neededVersion, Duration timeout) {
    long nanos = NANOSECONDS.convert(timeout);
    Get get = new Get(key, null, neededVersion, timeout);
    synchronized (this) {
      waiting.add(get);
    }
    sendWaiting();
    try {
      return get.result().get(nanos, NANOSECONDS);
    } catch (ExecutionException e) {
      throw explain.apply(requireNonNull(e.getCause()));
    } catch (TimeoutException e) {
      withdraw(get);
      throw explain.apply(Status.DEADLINE_EXCEEDED.asException());
    } catch (InterruptedException e) {
      withdraw(get);
      Thread.currentThread().interrupt();
      throw explain.apply(e);
    }
  }

  /**
   * As {@link #get}, with no thread waiting. A transport thread's gets leave together, once it has
   * dealt with all that it has read.
   */
  CompletableFuture<LookupResponse.Result> getLater(
      ByteString key, long neededVersion, Duration timeout) {
    return askLater(new Get(key, null, neededVersion, timeout));
  }

  /** As {@link #getLater}. */
  CompletableFuture<LookupResponse.Result> scanLater(
      ScanRequest scan, long neededVersion, Duration timeout) {
    return askLater(new Get(ByteString.EMPTY, scan, neededVersion, timeout));
  }

  private CompletableFuture<LookupResponse.Result> askLater(Get get) {

    synchronized (this) {
      waiting.add(get);

      if (!ticking) {
        ticking = true;
        AFTER_A_TICK.execute(this::endOverdue);
      }
    }
    sender.schedule(send -> EventLoops.current().execute(send));
    return get.result()
        .exceptionallyCompose(failure -> CompletableFuture.failedFuture(explain.apply(failure)));
  }

  /** One timer serves all gets, and stops when none is left. */
  private void endOverdue() {
    List<Get> overdue;
    synchronized (this) {
      overdue =
          Stream.concat(waiting.stream(), calls.stream().flatMap(call -> call.gets.stream()))
              .filter(get -> get.deadline().isExpired())
              .toList();
      waiting.removeAll(new HashSet<>(overdue));
      ticking = !waiting.isEmpty() || !calls.isEmpty();
      if (ticking) {
        AFTER_A_TICK.execute(this::endOverdue);
      }
    }
    if (!overdue.isEmpty()) {
      Throwable late = Status.DEADLINE_EXCEEDED.asException();
      overdue.forEach(get -> get.result().completeExceptionally(late));
    }
  }

  private synchronized void withdraw(Get get) {
    get.result().cancel(false);
    waiting.remove(get);
  }

  private void sendWaiting() {
    for (Answer call; (call = take()) != null; ) {
      send(call);
    }
  }

  private synchronized @Nullable Answer take() {

    if (calls.size() == MAX_CALLS || waiting.isEmpty()) {
      return null;
    }
    List<Get> gets = new ArrayList<>();
    while (gets.size() < MAX_KEYS_PER_CALL && !waiting.isEmpty()) {
      gets.add(waiting.remove());
    }
    Answer call = new Answer(gets);
    calls.add(call);
    return call;
  }

  private void send(Answer call) {
    List<Get> gets = call.gets;
    LookupRequest.Builder request = LookupRequest.newBuilder().setSession(session);
    Deadline latest = gets.get(0).deadline();
    for (Get get : gets) {
      if (get.scan() != null) {
        request.putScans(request.getKeysCount(), get.scan());
      }
      request.addKeys(get.key());
      request.setNeededVersion(Math.max(request.getNeededVersion(), get.neededVersion()));
      latest = latest.isBefore(get.deadline()) ? get.deadline() : latest;
    }
    var bounded = stub.withDeadline(latest);
    // The call serves many callers, so it must not be cancelled along with this thread's own.
    Context.ROOT.run(() -> bounded.lookup(request.build(), call));
  }

  /** Puts the gets that a call left unanswered back at the head of the queue. */
  private synchronized void finishCall(Answer call) {
    calls.remove(call);
    List<Get> gets = call.gets;
    for (int i = gets.size() - 1; i >= 0; i--) {
      if (!gets.get(i).result().isDone()) {
        waiting.addFirst(gets.get(i));
      }
    }
  }

  private final class Answer implements StreamObserver<LookupResponse> {
    private final List<Get> gets;

    Answer(List<Get> gets) {
      this.gets = gets;
    }

    @Override
    public void onNext(LookupResponse response) {
      Burst.run(() -> deliver(response.getResultsList()));
    }

    private void deliver(List<LookupResponse.Result> results) {
      for (int i = 0; i < results.size(); i++) {
        gets.get(i).result().complete(results.get(i));
      }
    }

    @Override
    public void onError(Throwable failure) {
      // Damage is reported for the first key alone; the others may lie in sound pages.
      int failed = Errors.decode(failure) instanceof DataLossException ? 1 : gets.size();
      gets.subList(0, failed).forEach(get -> get.result().completeExceptionally(failure));
      onCompleted();
    }

    @Override
    public void onCompleted() {
      finishCall(this);
      sendWaiting();
    }
  }
}
