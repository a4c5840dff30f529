package io.noticedb.bench.engine;

import io.noticedb.api.AbortedException;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Retry;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.client.NoticeDbClient;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** The calls on NoticeDB, which are the same whether it is embedded or served. */
record NoticeDbSession(Store store, EntryBuffer scanned) implements EngineSession {
  private static final Retry ONE_ATTEMPT = new Retry(1, Duration.ZERO, Duration.ZERO);
  private static final Retry AT_ONCE = new Retry(MAX_RETRIES, Duration.ZERO, Duration.ZERO);

  NoticeDbSession(Store store) {
    this(store, new EntryBuffer());
  }

  @Override
  public void load(List<TransactionStep> records) {
    store.run(transaction -> perform(transaction, records));
  }

  @Override
  public void get(byte[] key) {
    DataSet.check(key, store.get(key));
  }

  @Override
  public void getAll(List<byte[]> keys) {
    List<@Nullable Entry> entries = store.getAll(keys);
    for (int i = 0; i < keys.size(); i++) {
      Entry entry = entries.get(i);
      DataSet.check(keys.get(i), entry == null ? null : entry.value());
    }
  }

  @Override
  public void put(byte[] key, byte[] value) {
    store.put(key, value);
  }

  @Override
  public int scan(byte[] start, int count) {
    int read = 0;
    try (Cursor cursor = store.scan(Scan.of(KeyRange.from(start)).limit(count))) {
      for (; cursor.next(scanned); read++) {
        DataSet.check(scanned.keyArray(), scanned.valueArray(), scanned.valueLength());
      }
    }
    return read;
  }

  @Override
  public boolean transact(List<TransactionStep> operations) {
    try {
      if (!TransactionStep.onlyReads(operations)) {
        store.run(ONE_ATTEMPT, transaction -> perform(transaction, operations));
      } else {
        try (Transaction transaction = store.beginReadOnly()) {
          perform(transaction, operations);
          transaction.commit();
        }
      }
      return true;
    } catch (AbortedException conflict) {
      return false;
    }
  }

  /** Over the wire this sends the begin with the first read, as PostgreSQL's driver does. */
  @Override
  public int commit(List<TransactionStep> operations) throws Exception {
    if (!(store instanceof NoticeDbClient)) {
      return EngineSession.super.commit(operations);
    }
    AtomicInteger attempts = new AtomicInteger();
    store.run(
        AT_ONCE,
        transaction -> {
          attempts.incrementAndGet();
          perform(transaction, operations);
        });
    return attempts.get() - 1;
  }

  private static void perform(Transaction transaction, List<TransactionStep> operations) {
    for (TransactionStep operation : operations) {
      byte[] value = operation.value();
      if (value == null) {
        DataSet.check(operation.key(), transaction.get(operation.key()));
      } else {
        transaction.put(operation.key(), value);
      }
    }
  }
}
