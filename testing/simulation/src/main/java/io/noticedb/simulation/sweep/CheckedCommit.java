package io.noticedb.simulation.sweep;

import io.noticedb.api.Commit;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.CommitNames;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A commit under way. The {@link Model} checks its outcome when a caller would get it. */
final class CheckedCommit {
  private final Model model;
  private final Request request;
  private final Runnable checkReads;
  private final CompletableFuture<Long> outcome;

  /**
   * @param send queues the commit under the given names
   * @param checkReads is run at the commit's place in the order, if it is applied
   */
  CheckedCommit(
      Model model,
      Commit commit,
      Function<CommitNames, CompletableFuture<Long>> send,
      Runnable checkReads) {
    this.model = model;
    this.request = model.sent(commit);
    this.checkReads = checkReads;
    this.outcome = send.apply(CommitNames.of(commit.id())).handle(this::judge);
  }

  static CheckedCommit oneShot(TransactionComponent tc, Model model, Commit commit) {
    return new CheckedCommit(
        model,
        commit,
        names ->
            tc.forServer()
                .commitAsync(commit.mutations(), commit.conditions(), names, Duration.ZERO),
        () -> {});
  }

  /** Runs on the caller's thread, and returns only with the outcome. */
  static CheckedCommit blocking(TransactionComponent tc, Model model, Commit commit) {
    return new CheckedCommit(
        model,
        commit,
        names -> {
          try {
            return CompletableFuture.completedFuture(tc.commit(commit));
          } catch (NoticeDbException e) {
            return CompletableFuture.failedFuture(e);
          }
        },
        () -> {});
  }

  /** Once the store has had its step: throws why the commit failed, or why it should have. */
  void checkOutcome() {
    try {
      if (outcome.getNow(null) == null) {
        throw new AssertionError("a commit was left undecided");
      }
    } catch (CompletionException e) {
      if (e.getCause() instanceof NoticeDbException failure) {
        throw failure;
      }
      throw new AssertionError(e.getMessage(), e);
    }
  }

  private Long judge(Long version, @Nullable Throwable failure) {
    Model.Applied first = model.firstOf(request);
    if (failure != null) {
      judgeFailure(failure, first != null);
      throw new CompletionException(failure);
    }
    if (first == null) {
      checkReads.run();
      model.acknowledged(request, version);
      request.commit.mutations().forEach(each -> count("mutations", each));
      request.commit.conditions().forEach(each -> count("conditions", each));
    } else if (version == first.version()) {
      model.appliedNothing(request);
      model.reached.add(first.inDoubt() ? "repeats.in-doubt" : "repeats.acknowledged", 1);
    } else {
      throw new AssertionError("a repeat of commit " + first.version() + " gave " + version);
    }
    return version;
  }

  private void judgeFailure(Throwable failure, boolean repeat) {
    if (failure instanceof FailedPreconditionException refusal) {
      if (repeat || refusal.reason() != model.latest().refusalOf(request)) {
        throw new AssertionError("a commit was refused without cause: " + refusal.getMessage());
      }
      model.reached.add("refusals." + refusal.reason(), 1);
    }
    if (!(failure instanceof CommitUnknownException)) {
      model.appliedNothing(request);
    }
  }

  private void count(String group, Object part) {
    model.reached.add(group + "." + part.getClass().getSimpleName(), 1);
  }
}
