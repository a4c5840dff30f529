package io.noticedb.client;

import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.CommitRequest;
import java.time.Duration;

/**
 * Sends commits so that each applies at most once, and claims no more about an outcome than it
 * knows. Any thread may call.
 *
 * <p>Every commit has an id. An attempt that was refused, or never left, does not count: its {@link
 * CallScope} deals with it as with a read. Any other failure leaves a {@link CommitInDoubt}.
 */
final class RemoteCommits {
  /** Within the minute for which a server knows a one-shot commit. A later repeat could apply. */
  private static final Duration ONE_SHOT_REPEAT_WINDOW = Duration.ofSeconds(50);

  private final CallRouter router;
  private final CommitIds ids = new CommitIds();

  RemoteCommits(CallRouter router) {
    this.router = router;
  }

  /** Returns the version of a commit that is a whole transaction. */
  long sendOneShot(CommitRequest.Builder commit) {
    if (commit.getCommitId().isEmpty()) {
      commit.setCommitId(ids.next()).setAttempt(1);
    }
    return send(router, commit);
  }

  /** Returns the commit's version. */
  long send(CallScope scope, CommitRequest.Builder commit) {
    boolean oneShot = commit.getTransactionId().isEmpty();
    ids.addSettledTo(commit);
    CommitRequest request = CallRouter.checkSize(commit.setFirstAttempt(!oneShot).build());
    return scope.call(
        (server, deadline) -> {
          Deadline repeatsEnd =
              oneShot ? deadline.minimum(CallRouter.after(ONE_SHOT_REPEAT_WINDOW)) : deadline;
          SendTracer tracer = new SendTracer();
          try {
            long version = server.commit(request, deadline, tracer).getVersion();
            ids.settle(request);
            return version;
          } catch (StatusRuntimeException failure) {
            NoticeDbException verdict = Errors.decode(failure);
            if (verdict == null
                ? tracer.mayHaveBeenSent
                : verdict.reason() == Reason.COMMIT_UNKNOWN) {
              return new CommitInDoubt(router, request, server).resolve(failure, repeatsEnd);
            }
            throw failure;
          }
        });
  }

  /** For a transaction that wrote nothing, and so has no outcome to lose. */
  static long sendUnwritten(OpenTransaction transaction, CommitRequest.Builder commit) {
    CommitRequest request = commit.setFirstAttempt(true).build();
    return transaction
        .call((server, deadline) -> server.commit(request, deadline, new SendTracer()))
        .getVersion();
  }
}
