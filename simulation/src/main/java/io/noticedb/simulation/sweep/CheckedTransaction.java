package io.noticedb.simulation.sweep;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Entry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.tc.LocalTransaction;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * A transaction that keeps the {@link Model} informed, and holds the store to it. Each read must
 * show the state in which the transaction began, and must still be true where the commit falls.
 */
final class CheckedTransaction {
  private final LocalTransaction transaction;
  private final Model model;
  private final State snapshot;
  private final List<Query> queries = new ArrayList<>();
  private @Nullable CompletableFuture<Long> outcome;

  CheckedTransaction(LocalTransaction transaction, Model model) {
    this.transaction = transaction;
    this.model = model;
    this.snapshot = model.latest();
  }

  void read(Query query) {
    List<Entry> found = query.ask(transaction);
    List<Entry> expected = query.answerIn(snapshot);
    if (!found.equals(expected)) {
      throw new AssertionError(query + " gave " + found + ", not its snapshot's " + expected);
    }
    queries.add(query);
  }

  /** Queues the commit. The model hears the outcome at the very moment that a caller would. */
  void send(List<Mutation> commit) {
    commit.forEach(mutation -> mutation.sendTo(transaction));
    model.sent(commit);
    outcome =
        transaction
            .commitAsync(Duration.ZERO)
            .whenComplete(
                (version, failure) -> {
                  if (failure == null) {
                    checkSerializable(version);
                    model.acknowledged(commit, version);
                  } else if (!(failure instanceof CommitUnknownException)) {
                    model.refused(commit);
                  }
                });
  }

  /** Once the store has had its step: throws why the commit failed, or why it should have. */
  void checkOutcome() {
    try {
      if (requireNonNull(outcome).getNow(null) == null) {
        throw new AssertionError("a commit was left undecided");
      }
    } catch (CompletionException e) {
      if (e.getCause() instanceof NoticeDbException failure) {
        throw failure;
      }
      throw new AssertionError(e.getMessage(), e);
    }
  }

  void rollback() {
    transaction.rollback();
  }

  private void checkSerializable(long version) {
    if (version <= model.highestVersion()) {
      throw new AssertionError("version " + version + " came after " + model.highestVersion());
    }
    for (Query query : queries) {
      if (!query.answerIn(model.latest()).equals(query.answerIn(snapshot))) {
        throw new AssertionError("commit " + version + " rests on " + query + " that was stale");
      }
    }
  }
}
