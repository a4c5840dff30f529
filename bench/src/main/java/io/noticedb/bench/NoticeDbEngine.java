package io.noticedb.bench;

import io.noticedb.api.AbortedException;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.embedded.EmbeddedStore;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import io.noticedb.tc.Sync;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/** Embedded NoticeDB, through its public API, with default settings but for the sync mode. */
final class NoticeDbEngine implements Engine {
  private static final Duration LONGEST_SETTLING = Duration.ofMinutes(5);

  private final EmbeddedStore store;

  NoticeDbEngine(Path directory, boolean durable) {
    store =
        NoticeDb.open(
            directory, Options.defaults().withSync(durable ? Sync.ALWAYS : Sync.INTERVAL));
  }

  @Override
  public void load(List<Operation> records) {
    store.run(transaction -> perform(transaction, records));
  }

  @Override
  public void settle() {
    long begin = System.nanoTime();
    long lastVersion = store.transactionComponent().status().lastVersion();
    while (store.transactionComponent().status().shippedVersion() < lastVersion) {
      if (System.nanoTime() - begin > LONGEST_SETTLING.toNanos()) {
        throw new IllegalStateException(
            "the DC did not catch up with the load in " + LONGEST_SETTLING);
      }
      LockSupport.parkNanos(10_000_000);
    }
  }

  @Override
  public void get(byte[] key) {
    Records.check(key, store.get(key));
  }

  @Override
  public void put(byte[] key, byte[] value) {
    store.put(key, value);
  }

  @Override
  public int scan(byte[] start, int count) {
    int read = 0;
    try (Cursor cursor = store.scan(Scan.of(KeyRange.from(start)).limit(count))) {
      for (; cursor.hasNext(); read++) {
        Entry entry = cursor.next();
        Records.check(entry.key(), entry.value());
      }
    }
    return read;
  }

  @Override
  public boolean transact(List<Operation> operations) {
    try (Transaction transaction =
        Operation.onlyReads(operations) ? store.beginReadOnly() : store.begin()) {
      perform(transaction, operations);
      transaction.commit();
      return true;
    } catch (AbortedException conflict) {
      return false;
    }
  }

  private static void perform(Transaction transaction, List<Operation> operations) {
    for (Operation operation : operations) {
      byte[] value = operation.value();
      if (value == null) {
        Records.check(operation.key(), transaction.get(operation.key()));
      } else {
        transaction.put(operation.key(), value);
      }
    }
  }

  @Override
  public void close() {
    store.close();
  }
}
