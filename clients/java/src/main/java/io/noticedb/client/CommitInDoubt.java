package io.noticedb.client;

import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.AbortedException;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.NoAnswer;
import io.noticedb.rpc.client.FailoverPolicy;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A commit that may have applied. It is repeated under its id, at whichever server leads, until an
 * answer speaks for all of its attempts or the time is up. One thread may call.
 *
 * <p>A version always does. So does the refusal of a transaction, which commits only once, and
 * which no later leader holds. The refusal of a one-shot commit does only if the server counts its
 * attempts, and only for the attempts that went there: one that another replica has not answered
 * could reach that replica when it leads again.
 */
final class CommitInDoubt {
  private final CallRouter router;
  private final CommitRequest.Builder commit;
  private final FailoverPolicy<UnaryCalls> failover;

  /** Where an attempt may yet arrive. */
  private final Set<Address> unanswered = new HashSet<>();

  /** The server whose COMMIT_UNKNOWN was the last failure, if it was. */
  private @Nullable Address lastUnsure;

  CommitInDoubt(CallRouter router, CommitRequest firstAttempt, UnaryCalls server) {
    this.router = router;
    commit = firstAttempt.toBuilder().setFirstAttempt(false);
    failover = router.failoverFrom(server);
  }

  /** Returns the commit's version, given how its first attempt failed. */
  long resolve(StatusRuntimeException first, Deadline end) {
    Address firstServer = failover.target().address();
    note(firstServer, Errors.decode(first), /* mayHaveBeenSent= */ true);
    if (router.book().isGroup()) {
      failover.pauseAfter(first, end);
    }
    while (!end.isExpired() && router.book().isReady()) {
      if (commit.getAttempt() != 0) {
        commit.setAttempt(commit.getAttempt() + 1);
      }
      UnaryCalls server = failover.target();
      SendTracer tracer = new SendTracer();
      try {
        return server.commitAlone(commit.build(), end, tracer).getVersion();
      } catch (StatusRuntimeException failure) {
        NoticeDbException verdict = Errors.decode(failure);
        if (verdict != null && speaksForAllAttempts(server.address(), verdict)) {
          throw verdict;
        } else if (!CallRouter.mayPass(verdict)
            && !mayHaveLostLeadership(server.address(), verdict)) {
          break;
        }
        note(server.address(), verdict, tracer.mayHaveBeenSent);
        failover.pauseAfter(failure, end);
      }
    }
    throw Reason.COMMIT_UNKNOWN.exception(
        NoAnswer.message(firstServer, first)
            + ", so the commit may or may not have applied; read to find out",
        first);
  }

  private void note(Address server, @Nullable NoticeDbException verdict, boolean mayHaveBeenSent) {
    if (verdict == null && mayHaveBeenSent) {
      unanswered.add(server);
    }
    lastUnsure = isUnsure(verdict) ? server : null;
  }

  private boolean speaksForAllAttempts(Address server, NoticeDbException verdict) {
    return (verdict instanceof AbortedException || verdict instanceof FailedPreconditionException)
        && (!commit.getTransactionId().isEmpty()
            || (commit.getAttempt() != 0 && unanswered.stream().allMatch(server::equals)));
  }

  /** A replica that is unsure twice in a row still leads, and has no way to tell. */
  private boolean mayHaveLostLeadership(Address server, @Nullable NoticeDbException verdict) {
    return router.book().isGroup() && isUnsure(verdict) && !server.equals(lastUnsure);
  }

  private static boolean isUnsure(@Nullable NoticeDbException verdict) {
    return verdict != null && verdict.reason() == Reason.COMMIT_UNKNOWN;
  }
}
