package io.noticedb.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.Deadline;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StatusResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.NoAnswer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;

/**
 * Gets the status of the first server that answers, of those that the caller named. They are asked
 * in order, each once the one before has failed or been silent for a second.
 */
final class RemoteStatus {
  private static final long HEAD_START_NANOS = Duration.ofSeconds(1).toNanos();

  /** A call that has ended. */
  private record Answer(UnaryCalls server, Future<StatusResponse> outcome) {}

  private RemoteStatus() {}

  static ServerStatus read(CallRouter router) {
    Deadline deadline = router.startCall();
    List<UnaryCalls> servers = router.book().given();
    BlockingQueue<Answer> answers = new ArrayBlockingQueue<>(servers.size());
    List<Future<?>> calls = new ArrayList<>();
    Map<UnaryCalls, Exception> failures = new LinkedHashMap<>();
    try {
      while (failures.size() < servers.size()) { // The deadline ends every call.
        if (calls.size() < servers.size()) {
          calls.add(ask(servers.get(calls.size()), deadline, answers));
        }
        Answer answer = answers.poll(HEAD_START_NANOS, NANOSECONDS);
        if (answer != null) {
          try {
            return new ServerStatus(answer.server().address().toString(), answer.outcome().get());
          } catch (ExecutionException e) {
            failures.put(answer.server(), e);
          }
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Reason.INTERRUPTED.exception("interrupted while waiting for a status; ask again", e);
    } finally {
      calls.forEach(call -> call.cancel(true));
    }
    throw explain(router, failures);
  }

  private static Future<?> ask(UnaryCalls server, Deadline deadline, Queue<Answer> answers) {
    var call =
        StoreGrpc.newFutureStub(server.connection())
            .withDeadline(deadline)
            .status(StatusRequest.getDefaultInstance());
    call.addListener(() -> answers.add(new Answer(server, call)), Runnable::run);
    return call;
  }

  /** A refusal, as of a token, says more than the servers that are away. */
  private static NoticeDbException explain(CallRouter router, Map<UnaryCalls, Exception> failures) {
    List<String> causes = new ArrayList<>();
    for (Map.Entry<UnaryCalls, Exception> each : failures.entrySet()) {
      NoticeDbException failure = router.book().explain(each.getKey(), each.getValue());
      if (failures.size() == 1 || failure.reason() != Reason.SERVER_UNAVAILABLE) {
        return failure;
      }
      causes.add(NoAnswer.message(each.getKey().address(), each.getValue()));
    }
    return Reason.SERVER_UNAVAILABLE.exception(
        String.join(", ", causes) + "; check the addresses, and that the servers are running");
  }
}
