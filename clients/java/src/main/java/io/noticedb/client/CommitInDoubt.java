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
  private final Link link;
  private final CommitRequest.Builder commit;
  private final FailoverPolicy<ShortCalls> search;

  /** Where an attempt may yet arrive. */
  private final Set<Address> unanswered = new HashSet<>();

  /** The server whose COMMIT_UNKNOWN was the last failure, if it was. */
  private @Nullable Address lastUnsure;

  CommitInDoubt(Link link, CommitRequest firstAttempt, ShortCalls server) {
    this.link = link;
    commit = firstAttempt.toBuilder().setFirstAttempt(false);
    search = link.searchFrom(server);
  }

  /** Returns the commit's version, given how its first attempt failed. */
  long resolve(StatusRuntimeException first, Deadline end) {
    Address firstServer = search.target().address();
    note(firstServer, Errors.decode(first), /* mayHaveLeft= */ true);
    if (link.book().isGroup()) {
      search.pauseAfter(first, end);
    }
    while (!end.isExpired() && link.book().isReady()) {
      if (commit.getAttempt() != 0) {
        commit.setAttempt(commit.getAttempt() + 1);
      }
      ShortCalls server = search.target();
      Departure departure = new Departure();
      try {
        return server.commitAlone(commit.build(), end, departure).getVersion();
      } catch (StatusRuntimeException failure) {
        NoticeDbException verdict = Errors.decode(failure);
        if (verdict != null && speaksForAllAttempts(server.address(), verdict)) {
          throw verdict;
        } else if (!Link.mayPass(verdict) && !mayHaveLostLead(server.address(), verdict)) {
          break;
        }
        note(server.address(), verdict, departure.mayHaveLeft);
        search.pauseAfter(failure, end);
      }
    }
    throw Reason.COMMIT_UNKNOWN.exception(
        NoAnswer.message(firstServer, first)
            + ", so the commit may or may not have applied; read to find out",
        first);
  }

  private void note(Address server, @Nullable NoticeDbException verdict, boolean mayHaveLeft) {
    if (verdict == null && mayHaveLeft) {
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
  private boolean mayHaveLostLead(Address server, @Nullable NoticeDbException verdict) {
    return link.book().isGroup() && isUnsure(verdict) && !server.equals(lastUnsure);
  }

  private static boolean isUnsure(@Nullable NoticeDbException verdict) {
    return verdict != null && verdict.reason() == Reason.COMMIT_UNKNOWN;
  }
}
