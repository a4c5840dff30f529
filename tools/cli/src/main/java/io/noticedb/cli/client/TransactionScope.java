package io.noticedb.cli.client;

import io.noticedb.api.Commit;
import io.noticedb.api.Reads;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.When;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Sends reads and writes to the open transaction, or else straight to the store.
 *
 * <p>A transaction that the store has aborted stays open here until its user ends it, so that the
 * writes that were meant for it fail instead of committing one by one.
 */
public final class TransactionScope implements AutoCloseable {
  private final Store store;
  private @Nullable Transaction open;

  public TransactionScope(Store store) {
    this.store = store;
  }

  Store store() {
    return store;
  }

  public boolean inTransaction() {
    return open != null;
  }

  Reads reads() {
    return open == null ? store : open;
  }

  /** Commits and returns the version, or adds to the open transaction and returns none. */
  OptionalLong write(Commit commit) {
    if (open == null) {
      return OptionalLong.of(store.commit(commit));
    }
    if (commit.id() != null) {
      throw new UsageException("inside a transaction, give --commit-id to 'commit'");
    }
    // Conditions first: if one is refused, its write must not stay behind without it.
    commit.conditions().forEach(open::require);
    commit.mutations().forEach(open::write);
    return OptionalLong.empty();
  }

  /** Begins in the past, or with a null in the present. */
  public void begin(boolean readOnly, @Nullable When at) {
    if (open != null) {
      throw new UsageException("a transaction is open already; commit it or roll it back first");
    }
    open = at != null ? at.beginIn(store) : readOnly ? store.beginReadOnly() : store.begin();
  }

  /** Ends the transaction whether or not it commits. */
  public long commit(byte @Nullable [] id) {
    try (Transaction ending = take()) {
      return id == null ? ending.commit() : ending.commit(id);
    }
  }

  public void rollback() {
    take().rollback();
  }

  /** Rolls back any open transaction. */
  @Override
  public void close() {
    if (open != null) {
      rollback();
    }
  }

  private Transaction take() {
    Transaction taken = open;
    if (taken == null) {
      throw new UsageException("no transaction is open; start one with 'begin'");
    }
    open = null;
    return taken;
  }
}
