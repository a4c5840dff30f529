package io.noticedb.simulation.sweep;

import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.tc.LocalTransaction;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * A transaction that keeps the {@link Model} informed, and holds the store to it. Each read must
 * show the state and the time at which the transaction began, and must still be true where the
 * commit falls.
 */
final class CheckedTransaction {
  private final LocalTransaction transaction;
  private final Model model;
  private final State withExpired;
  private final long millis;
  private final List<Query> queries = new ArrayList<>();

  CheckedTransaction(LocalTransaction transaction, Model model) {
    this.transaction = transaction;
    this.model = model;
    this.withExpired = model.latest();
    this.millis = model.clock.storeMillis();
  }

  void read(Query query) {
    List<Entry> found = query.ask(transaction);
    List<Entry> expected = query.answerIn(withExpired.at(millis));
    if (!found.equals(expected)) {
      throw new AssertionError(query + " gave " + found + ", not its snapshot's " + expected);
    }
    queries.add(query);
    model.reached.add("queries." + query.getClass().getSimpleName(), 1);
    for (Entry entry : query.answerIn(withExpired)) {
      if (State.hasExpired(entry, millis)) {
        model.clock.seenExpired(entry);
        model.reached.add("expired.hidden-from-a-read", 1);
      } else if (State.hasExpired(entry, model.clock.storeMillis())) {
        model.reached.add("expired.kept-for-an-older-snapshot", 1);
      }
    }
  }

  CheckedCommit send(Commit commit) {
    commit.conditions().forEach(transaction::require);
    commit.mutations().forEach(transaction::write);
    return new CheckedCommit(
        model, commit, names -> transaction.commitAsync(names, Duration.ZERO), this::checkReads);
  }

  long readVersion() {
    return transaction.readVersion();
  }

  void rollback() {
    transaction.rollback();
  }

  private void checkReads() {
    for (Query query : queries) {
      if (!query.answerIn(model.visible()).equals(query.answerIn(withExpired.at(millis)))) {
        throw new AssertionError("a commit rests on " + query + " that was stale");
      }
    }
  }
}
