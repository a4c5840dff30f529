package io.noticedb.embedded;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Commit;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Retry;
import io.noticedb.api.Revision;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.dc.DataEngine;
import io.noticedb.tc.TransactionComponent;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A {@link Store} in this process, made by {@link NoticeDb#open}. Any thread may call. */
public final class EmbeddedStore implements Store {
  private final TransactionComponent tc;
  private final DataEngine dc;
  private boolean closed;

  EmbeddedStore(TransactionComponent tc, DataEngine dc) {
    this.tc = tc;
    this.dc = dc;
  }

  /**
   * The component behind this store, for a server to offer. Its own methods, beyond those of {@link
   * Store}, may change in any release. Close the store, not the component.
   */
  public TransactionComponent transactionComponent() {
    return tc;
  }

  /** Whether a disk has failed, so that writes have stopped until the store is opened again. */
  public boolean hasFailed() {
    return dc.hasFailed() || tc.hasFailed();
  }

  @Override
  public Transaction begin() {
    return tc.begin();
  }

  @Override
  public <T extends @Nullable Object> T call(Retry retry, Function<Transaction, T> body) {
    return tc.call(retry, body);
  }

  @Override
  public Transaction beginReadOnly() {
    return tc.beginReadOnly();
  }

  @Override
  public Transaction beginAt(long version) {
    return tc.beginAt(version);
  }

  @Override
  public Transaction beginAt(Instant time) {
    requireNonNull(time, "time is null");
    return tc.beginAt(time);
  }

  @Override
  public @Nullable Revision revisionBefore(byte[] key, long version) {
    requireNonNull(key, "key is null");
    return tc.revisionBefore(key, version);
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    requireNonNull(key, "key is null");
    return tc.get(key);
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    requireNonNull(key, "key is null");
    return tc.getEntry(key);
  }

  @Override
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    requireNonNull(keys, "keys is null");
    keys.forEach(each -> requireNonNull(each, "keys has a null element"));
    return tc.getAll(keys);
  }

  @Override
  public Cursor scan(Scan scan) {
    requireNonNull(scan, "scan is null");
    return tc.scan(scan);
  }

  @Override
  public long put(byte[] key, byte[] value) {
    requireNonNull(key, "key is null");
    requireNonNull(value, "value is null");
    return tc.put(key, value);
  }

  @Override
  public long delete(byte[] key) {
    requireNonNull(key, "key is null");
    return tc.delete(key);
  }

  @Override
  public long commit(Commit commit) {
    requireNonNull(commit, "commit is null");
    return tc.commit(commit);
  }

  @Override
  public Watch watch(KeyRange range) {
    requireNonNull(range, "range is null");
    return tc.watch(range);
  }

  @Override
  public Watch watch(KeyRange range, long afterVersion) {
    requireNonNull(range, "range is null");
    return tc.watch(range, afterVersion);
  }

  @Override
  public Watch watchWithPrevious(KeyRange range) {
    requireNonNull(range, "range is null");
    return tc.watchWithPrevious(range);
  }

  @Override
  public Watch watchWithPrevious(KeyRange range, long afterVersion) {
    requireNonNull(range, "range is null");
    return tc.watchWithPrevious(range, afterVersion);
  }

  /** Releases the directory even if closing fails. */
  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      try (dc) {
        tc.close();
      }
    }
  }
}
