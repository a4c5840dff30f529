package io.noticedb.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.AbortedException;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.CommitRequest;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/**
 * Sends commits so that each applies at most once, and claims no more about an outcome than it
 * knows. Any thread may call.
 *
 * <p>Every commit has an id. One that left and got no answer is repeated until an answer speaks for
 * all of its attempts, or the time is up.
 */
final class RemoteCommits {
  /** Within the minute for which a server knows a one-shot commit. A later repeat could apply. */
  private static final Duration ONE_SHOT_REPEAT_WINDOW = Duration.ofSeconds(50);

  private final Link link;
  private final CommitIds ids = new CommitIds();

  RemoteCommits(Link link) {
    this.link = link;
  }

  /** Returns the commit's version. */
  long send(CommitRequest.Builder commit) {
    Deadline deadline = link.startCall();
    boolean oneShot = commit.getTransactionId().isEmpty();
    Deadline repeatsEnd = deadline;
    if (oneShot) {
      repeatsEnd =
          repeatsEnd.minimum(Deadline.after(ONE_SHOT_REPEAT_WINDOW.toNanos(), NANOSECONDS));
      if (commit.getCommitId().isEmpty()) {
        commit.setCommitId(ids.next()).setAttempt(1);
      }
    }
    ids.addSettledTo(commit);
    CommitRequest request = Link.checkSize(commit.setFirstAttempt(!oneShot).build());
    Departure departure = new Departure();
    try {
      long version = link.calls().commit(request, deadline, departure).getVersion();
      ids.settle(request);
      return version;
    } catch (StatusRuntimeException failure) {
      NoticeDbException verdict = Errors.decode(failure);
      if (verdict == null ? departure.mayHaveLeft : verdict.reason() == Reason.COMMIT_UNKNOWN) {
        return repeat(commit.setFirstAttempt(false), repeatsEnd, failure);
      }
      throw link.explain(failure);
    }
  }

  /** For a transaction that wrote nothing, and so has no outcome to lose. */
  long sendUnwritten(CommitRequest.Builder commit) {
    CommitRequest request = commit.setFirstAttempt(true).build();
    return link.call((calls, deadline) -> calls.commit(request, deadline, new Departure()))
        .getVersion();
  }

  private long repeat(CommitRequest.Builder commit, Deadline end, StatusRuntimeException first) {
    Backoff backoff = new Backoff();
    while (!end.isExpired() && link.isReady()) {
      if (commit.getAttempt() != 0) {
        commit.setAttempt(commit.getAttempt() + 1);
      }
      try {
        return link.calls().stub(end).commit(commit.build()).getVersion();
      } catch (StatusRuntimeException failure) {
        NoticeDbException verdict = Errors.decode(failure);
        if (verdict != null && speaksForAllAttempts(verdict, commit)) {
          throw verdict;
        } else if (!Link.mayPass(verdict)) {
          break;
        }
      }
      LockSupport.parkNanos(Math.min(backoff.nextNanos(), end.timeRemaining(NANOSECONDS)));
    }
    throw Reason.COMMIT_UNKNOWN.exception(
        link.noAnswer(first) + ", so the commit may or may not have applied; read to find out",
        first);
  }

  /** A transaction commits only once, and a server gives counted attempts one verdict. */
  private static boolean speaksForAllAttempts(
      NoticeDbException verdict, CommitRequest.Builder commit) {
    return (verdict instanceof AbortedException || verdict instanceof FailedPreconditionException)
        && (!commit.getTransactionId().isEmpty() || commit.getAttempt() != 0);
  }
}
