package io.noticedb.bench;

import java.nio.file.Path;
import java.util.List;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.LRUCache;
import org.rocksdb.OptimisticTransactionDB;
import org.rocksdb.OptimisticTransactionOptions;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Snapshot;
import org.rocksdb.Status;
import org.rocksdb.Transaction;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * RocksDB with a block cache that holds the data, bloom filters, no compression, and optimistic
 * transactions. Without sync it still writes its log to the operating system at each commit.
 */
final class RocksDbEngine implements Engine {
  private static final long CACHE_BYTES = 1L << 30;
  private static final int BLOOM_BITS_PER_KEY = 10;

  private final Options options;
  private final WriteOptions writeOptions;
  private final OptimisticTransactionOptions withSnapshot;
  private final ThreadLocal<ReadOptions> readOptions;
  private final OptimisticTransactionDB db;

  RocksDbEngine(Path directory, boolean durable) {
    RocksDB.loadLibrary();
    options =
        new Options()
            .setCreateIfMissing(true)
            .setCompressionType(CompressionType.NO_COMPRESSION)
            .setTableFormatConfig(
                new BlockBasedTableConfig()
                    .setBlockCache(new LRUCache(CACHE_BYTES))
                    .setFilterPolicy(new BloomFilter(BLOOM_BITS_PER_KEY)));
    writeOptions = new WriteOptions().setSync(durable);
    withSnapshot = new OptimisticTransactionOptions().setSetSnapshot(true);
    readOptions = ThreadLocal.withInitial(ReadOptions::new);
    try {
      db = OptimisticTransactionDB.open(options, directory.toString());
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void load(List<Operation> records) {
    try (WriteBatch batch = new WriteBatch()) {
      for (Operation record : records) {
        batch.put(record.key(), record.value());
      }
      db.write(writeOptions, batch);
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void settle() {
    try {
      db.compactRange();
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void get(byte[] key) {
    try {
      Records.check(key, db.get(key));
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void put(byte[] key, byte[] value) {
    try {
      db.put(writeOptions, key, value);
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public int scan(byte[] start, int count) {
    int read = 0;
    try (RocksIterator iterator = db.newIterator()) {
      for (iterator.seek(start); read < count && iterator.isValid(); iterator.next(), read++) {
        Records.check(iterator.key(), iterator.value());
      }
    }
    return read;
  }

  @Override
  public boolean transact(List<Operation> operations) {
    try {
      if (Operation.onlyReads(operations)) {
        readAtSnapshot(operations);
      } else {
        readAndWrite(operations);
      }
      return true;
    } catch (RocksDBException e) {
      Status.Code code = e.getStatus().getCode();
      if (code == Status.Code.Busy || code == Status.Code.TryAgain) {
        return false;
      }
      throw new IllegalStateException(e);
    }
  }

  /** A snapshot is serializable by itself, and spares RocksDB a validation and a log write. */
  private void readAtSnapshot(List<Operation> operations) throws RocksDBException {
    Snapshot snapshot = db.getSnapshot();
    try {
      ReadOptions atSnapshot = readOptions.get().setSnapshot(snapshot);
      for (Operation operation : operations) {
        Records.check(operation.key(), db.get(atSnapshot, operation.key()));
      }
    } finally {
      db.releaseSnapshot(snapshot);
    }
  }

  private void readAndWrite(List<Operation> operations) throws RocksDBException {
    try (Transaction transaction = db.beginTransaction(writeOptions, withSnapshot)) {
      ReadOptions atSnapshot = readOptions.get().setSnapshot(transaction.getSnapshot());
      for (Operation operation : operations) {
        if (operation.value() == null) {
          Records.check(
              operation.key(), transaction.getForUpdate(atSnapshot, operation.key(), false));
        } else {
          transaction.putUntracked(
              operation.key(), operation.value()); // A blind write never conflicts.
        }
      }
      transaction.commit();
    }
  }

  @Override
  public void close() {
    db.close();
    options.close();
  }
}
