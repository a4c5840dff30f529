package io.noticedb.bench.engine;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.rocksdb.OptimisticTransactionDB;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Snapshot;
import org.rocksdb.Transaction;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/** RocksDB, compacted after loading. Each caller reuses its buffers, iterator and transaction. */
final class RocksDbEngine implements Engine {
  private final TunedRocksDb rocks;
  private final OptimisticTransactionDB db;
  private final WriteOptions writeOptions;

  RocksDbEngine(Setup setup) throws IOException {
    rocks = new TunedRocksDb(setup.directory(), setup.cacheBytes(), setup.setting().syncs());
    db = rocks.db;
    writeOptions = rocks.writeOptions;
    rocks.compactByItself(false);
  }

  @Override
  public EngineSession session() {
    return new RocksDbSession();
  }

  @Override
  public void settle() throws IOException {
    rocks.compact();
  }

  @Override
  public void close() {
    rocks.close();
  }

  private final class RocksDbSession implements EngineSession {
    private final ReadOptions latest = new ReadOptions();
    private final ReadOptions atSnapshot = new ReadOptions();
    private final byte[] keyCopy = new byte[DataSet.KEY_BYTES];
    private final byte[] valueCopy = new byte[DataSet.VALUE_BYTES];
    private Transaction transaction = db.beginTransaction(writeOptions);

    /** Made by the first scan, since it keeps old memtables and files alive. */
    private @Nullable RocksIterator iterator;

    @Override
    public void load(List<TransactionStep> records) throws RocksDBException {
      try (WriteBatch batch = new WriteBatch()) {
        for (TransactionStep record : records) {
          batch.put(record.key(), record.value());
        }
        db.write(writeOptions, batch);
      }
    }

    @Override
    public void get(byte[] key) throws RocksDBException {
      DataSet.check(key, valueCopy, db.get(latest, key, valueCopy));
    }

    @Override
    public void put(byte[] key, byte[] value) throws RocksDBException {
      db.put(writeOptions, key, value);
    }

    @Override
    public int scan(byte[] start, int count) throws RocksDBException {
      if (iterator == null) {
        iterator = db.newIterator(latest);
      }
      iterator.refresh();
      int read = 0;
      for (iterator.seek(start); read < count && iterator.isValid(); iterator.next(), read++) {
        iterator.key(keyCopy);
        DataSet.check(keyCopy, valueCopy, iterator.value(valueCopy));
      }
      iterator.status();
      return read;
    }

    @Override
    public boolean transact(List<TransactionStep> operations) throws RocksDBException {
      try {
        if (TransactionStep.onlyReads(operations)) {
          readAtSnapshot(operations);
        } else {
          readAndWrite(operations);
        }
        return true;
      } catch (RocksDBException e) {
        if (TunedRocksDb.isConflict(e)) {
          return false;
        }
        throw e;
      }
    }

    /** A snapshot is serializable by itself, and spares RocksDB a validation and a log write. */
    private void readAtSnapshot(List<TransactionStep> operations) throws RocksDBException {
      Snapshot snapshot = db.getSnapshot();
      try {
        atSnapshot.setSnapshot(snapshot);
        for (TransactionStep operation : operations) {
          DataSet.check(operation.key(), valueCopy, db.get(atSnapshot, operation.key(), valueCopy));
        }
      } finally {
        db.releaseSnapshot(snapshot);
      }
    }

    /**
     * The commit checks that no key has changed since it was first touched, so no snapshot is
     * needed. Writes are tracked too: commits validate in parallel, and exclude each other only by
     * the keys that they track.
     */
    private void readAndWrite(List<TransactionStep> operations) throws RocksDBException {
      transaction = db.beginTransaction(writeOptions, transaction);
      for (TransactionStep operation : operations) {
        byte[] key = operation.key();
        if (operation.value() == null) {
          DataSet.check(key, transaction.getForUpdate(latest, key, false));
        } else {
          transaction.put(key, operation.value());
        }
      }
      transaction.commit();
    }

    @Override
    public void close() {
      if (iterator != null) {
        iterator.close();
      }
      transaction.close();
      atSnapshot.close();
      latest.close();
    }
  }
}
