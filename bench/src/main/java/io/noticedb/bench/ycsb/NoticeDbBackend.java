package io.noticedb.bench.ycsb;

import io.noticedb.api.AbortedException;
import io.noticedb.api.Cursor;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.bench.engine.NoticeDbEngine;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** NoticeDB through its public API, embedded or served. */
final class NoticeDbBackend implements Backend {
  private final NoticeDbEngine engine;
  private final Store store;

  NoticeDbBackend(NoticeDbEngine engine) {
    this.engine = engine;
    this.store = engine.store;
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    return store.get(key);
  }

  @Override
  public List<byte[]> scan(byte[] start, byte[] end, int count) {
    List<byte[]> values = new ArrayList<>();
    try (Cursor cursor = store.scan(Scan.of(KeyRange.of(start, end)).limit(count))) {
      cursor.forEachRemaining(entry -> values.add(entry.value()));
    }
    return values;
  }

  @Override
  public void put(byte[] key, byte[] value) {
    store.put(key, value);
  }

  @Override
  public boolean tryUpdate(byte[] key, UnaryOperator<byte[]> change) {
    try (Transaction transaction = store.begin()) {
      byte[] value = transaction.get(key);
      if (value == null) {
        throw new NoSuchElementException();
      }
      transaction.put(key, change.apply(value));
      transaction.commit();
      return true;
    } catch (AbortedException conflict) {
      return false;
    }
  }

  @Override
  public void delete(byte[] key) {
    store.delete(key);
  }

  @Override
  public void settle() throws IOException, InterruptedException {
    engine.settle();
  }

  @Override
  public void close() {
    engine.close();
  }
}
