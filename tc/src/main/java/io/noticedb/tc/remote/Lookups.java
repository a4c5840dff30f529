package io.noticedb.tc.remote;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.ByteString;
import io.grpc.Channel;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.DataLossException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.proto.Errors;
import io.noticedb.proto.dc.v1.DataComponentGrpc;
import io.noticedb.proto.dc.v1.LookupRequest;
import io.noticedb.proto.dc.v1.LookupResponse;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;

/**
 * Gathers concurrent gets into few calls. Any thread may call.
 *
 * <p>A get leaves at once while fewer than {@link #MAX_CALLS} calls are out. Otherwise it waits,
 * and the next reply sends it with all the others that have gathered. Each waiting get has a
 * blocked caller, who withdraws it on giving up, so the queue is no longer than there are threads.
 */
final class Lookups {
  static final int MAX_CALLS = 2;
  private static final int MAX_KEYS_PER_CALL = 128;

  private record Get(
      ByteString key,
      long neededVersion,
      Deadline deadline,
      CompletableFuture<LookupResponse.Result> result) {}

  private final DataComponentGrpc.DataComponentStub stub;
  private final ByteString session;
  private final Function<Throwable, NoticeDbException> explain;

  // Both guarded by this.
  private final Deque<Get> waiting = new ArrayDeque<>();
  private int calls;

  Lookups(Channel channel, ByteString session, Function<Throwable, NoticeDbException> explain) {
    this.session = session;
    this.explain = explain;
    stub = DataComponentGrpc.newStub(channel);
  }

  LookupResponse.Result get(ByteString key, long neededVersion, Duration timeout) {
    long nanos = NANOSECONDS.convert(timeout);
    Get get =
        new Get(key, neededVersion, Deadline.after(nanos, NANOSECONDS), new CompletableFuture<>());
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

  private synchronized void withdraw(Get get) {
    get.result().cancel(false);
    waiting.remove(get);
  }

  private void sendWaiting() {
    for (List<Get> gets = take(); !gets.isEmpty(); gets = take()) {
      send(gets);
    }
  }

  private synchronized List<Get> take() {
    if (calls == MAX_CALLS || waiting.isEmpty()) {
      return List.of();
    }
    calls++;
    List<Get> gets = new ArrayList<>();
    while (gets.size() < MAX_KEYS_PER_CALL && !waiting.isEmpty()) {
      gets.add(waiting.remove());
    }
    return gets;
  }

  private void send(List<Get> gets) {
    LookupRequest.Builder request = LookupRequest.newBuilder().setSession(session);
    Deadline latest = gets.get(0).deadline();
    for (Get get : gets) {
      request.addKeys(get.key());
      request.setNeededVersion(Math.max(request.getNeededVersion(), get.neededVersion()));
      latest = latest.isBefore(get.deadline()) ? get.deadline() : latest;
    }
    var bounded = stub.withDeadline(latest);
    // The call serves many callers, so it must not be cancelled along with this thread's own.
    Context.ROOT.run(() -> bounded.lookup(request.build(), new Answer(gets)));
  }

  /** Puts the gets that a call left unanswered back at the head of the queue. */
  private synchronized void finishCall(List<Get> gets) {
    calls--;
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
      for (int i = 0; i < response.getResultsCount(); i++) {
        gets.get(i).result().complete(response.getResults(i));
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
      finishCall(gets);
      sendWaiting();
    }
  }
}
