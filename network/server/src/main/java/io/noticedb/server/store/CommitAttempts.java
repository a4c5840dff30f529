package io.noticedb.server.store;

import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.Reason;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.Futures;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives all counted attempts of a one-shot commit one verdict. Any thread may call.
 *
 * <p>The component remembers only commits that applied. If a repeat fails a condition, its caller
 * hears that nothing was applied, yet the attempt that it overtook could arrive once the condition
 * holds. So attempts that overlap share an outcome, and such a failure of a repeat is remembered.
 */
final class CommitAttempts {
  private static final int REMEMBERED_REFUSALS = 4096;

  private static final class Shared {
    final CompletableFuture<Long> outcome = new CompletableFuture<>();
    boolean repeated;
  }

  // Both guarded by this.
  private final Map<CommitId, Shared> underWay = new HashMap<>();
  private final Map<CommitId, Reason> refused = new BoundedMap<>(REMEMBERED_REFUSALS);

  /** Starts the commit, unless another attempt speaks for it. */
  CompletableFuture<Long> decide(
      CommitId id, boolean repeat, Supplier<CompletableFuture<Long>> commit) {
    Shared own = new Shared();
    Shared shared = join(id, repeat, own);
    if (shared == own) {
      try {
        Futures.whenDecided(commit.get(), (version, failure) -> finish(id, own, version, failure));
      } catch (RuntimeException | Error e) {
        finish(id, own, null, e);
      }
    }
    return shared.outcome;
  }

  private synchronized Shared join(CommitId id, boolean repeat, Shared own) {
    Reason reason = refused.get(id);
    if (reason != null) {
      throw reason.exception(
          "another attempt of this commit failed (" + reason + "), so nothing was applied");
    }
    Shared shared = underWay.computeIfAbsent(id, absent -> own);
    shared.repeated |= repeat;
    return shared;
  }

  private void finish(
      CommitId id, Shared shared, @Nullable Long version, @Nullable Throwable failure) {
    synchronized (this) {
      underWay.remove(id);
      if (shared.repeated && failure instanceof FailedPreconditionException refusal) {
        refused.put(id, refusal.reason());
      }
    }
    Futures.settle(shared.outcome, version, failure);
  }
}
