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
 * Scope} deals with it as with a read. Any other failure leaves a {@link CommitInDoubt}.
 */
final class RemoteCommits {
  /** Within the minute for which a server knows a one-shot commit. A later repeat could apply. */
  private static final Duration ONE_SHOT_REPEAT_WINDOW = Duration.ofSeconds(50);

  private final Link link;
  private final CommitIds ids = new CommitIds();

  RemoteCommits(Link link) {
    this.link = link;
  }

  /** Returns the version of a commit that is a whole transaction. */
  long sendOneShot(CommitRequest.Builder commit) {
    if (commit.getCommitId().isEmpty()) {
      commit.setCommitId(ids.next()).setAttempt(1);
    }
    return send(link, commit);
  }

  /** Returns the commit's version. */
  long send(Scope scope, CommitRequest.Builder commit) {
    boolean oneShot = commit.getTransactionId().isEmpty();
    ids.addSettledTo(commit);
    CommitRequest request = Link.checkSize(commit.setFirstAttempt(!oneShot).build());
    return scope.call(
        (server, deadline) -> {
          Deadline repeatsEnd =
              oneShot ? deadline.minimum(Link.after(ONE_SHOT_REPEAT_WINDOW)) : deadline;
          Departure departure = new Departure();
          try {
            long version = server.commit(request, deadline, departure).getVersion();
            ids.settle(request);
            return version;
          } catch (StatusRuntimeException failure) {
            NoticeDbException verdict = Errors.decode(failure);
            if (verdict == null
                ? departure.mayHaveLeft
                : verdict.reason() == Reason.COMMIT_UNKNOWN) {
              return new CommitInDoubt(link, request, server).resolve(failure, repeatsEnd);
            }
            throw failure;
          }
        });
  }

  /** For a transaction that wrote nothing, and so has no outcome to lose. */
  static long sendUnwritten(Begun transaction, CommitRequest.Builder commit) {
    CommitRequest request = commit.setFirstAttempt(true).build();
    return transaction
        .call((server, deadline) -> server.commit(request, deadline, new Departure()))
        .getVersion();
  }
}
