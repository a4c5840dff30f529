package io.noticedb.tc;

import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What a server needs of a TC: calls with their own time-outs, and calls that never wait. */
public final class ServerAccess {
  private final TransactionComponent tc;

  ServerAccess(TransactionComponent tc) {
    this.tc = tc;
  }

  public LocalTransaction begin(boolean readOnly, Duration timeout) {
    return tc.begin(readOnly, timeout);
  }

  public @Nullable Entry getEntry(byte[] key, Duration timeout) {
    return tc.getEntry(key, timeout);
  }

  public @Nullable CachedRead getCached(byte[] key) {
    return tc.getAtHand(key);
  }

  public @Nullable CompletableFuture<?> prefetch(byte[] key, Duration timeout) {
    return tc.prefetch(key, timeout);
  }

  public CompletableFuture<Long> commitAsync(
      List<Mutation> mutations, List<Condition> conditions, CommitNames names, Duration timeout) {
    return tc.commitAsync(mutations, conditions, names, timeout);
  }

  public long recall(List<CommitId> ids, long readVersion, Duration timeout) {
    return tc.recall(ids, readVersion, timeout);
  }

  public LocalWatch watch(KeyRange range, @Nullable Long afterVersion, Duration timeout) {
    return tc.watch(range, afterVersion, timeout);
  }

  public TcOptions options() {
    return tc.options();
  }

  public boolean isAttached() {
    return tc.isAttached();
  }

  public long restoredVersion() {
    return tc.lineage().restoredVersion();
  }

  public boolean wasJustRestored() {
    return tc.lineage().wasJustRestored();
  }
}
