package io.noticedb.bench.ycsb;

import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.engine.TunedRocksDb;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.Transaction;
import site.ycsb.DBException;

/**
 * A YCSB binding for RocksDB with the records and guarantees of {@link NoticeDbBinding}. Set {@code
 * rocksdb.dir}. It syncs each commit unless {@code rocksdb.sync} is {@code false}.
 */
public final class RocksDbBinding extends Binding {
  @Override
  public void init() throws DBException {
    String directory = getProperties().getProperty("rocksdb.dir");
    if (directory == null) {
      throw new DBException("set rocksdb.dir");
    }
    boolean sync = isOn("rocksdb.sync");
    long cacheBytes = Setting.fullCacheBytes();
    join(
        directory,
        () -> new RocksDbBackend(new TunedRocksDb(Path.of(directory), cacheBytes, sync)));
  }

  /** RocksDB, which updates in an optimistic transaction. */
  private static final class RocksDbBackend implements Backend {
    private final TunedRocksDb rocks;
    private final ReadOptions latest = new ReadOptions();

    /** Transactions to use again: at most one for each caller. */
    private final Queue<Transaction> idle = new ConcurrentLinkedQueue<>();

    RocksDbBackend(TunedRocksDb rocks) {
      this.rocks = rocks;
    }

    @Override
    public byte @Nullable [] get(byte[] key) throws RocksDBException {
      return rocks.db.get(latest, key);
    }

    @Override
    public List<byte[]> scan(byte[] start, byte[] end, int count) throws RocksDBException {
      List<byte[]> values = new ArrayList<>();
      try (Slice bound = new Slice(end);
          ReadOptions bounded = new ReadOptions().setIterateUpperBound(bound);
          RocksIterator iterator = rocks.db.newIterator(bounded)) {
        for (iterator.seek(start); values.size() < count && iterator.isValid(); iterator.next()) {
          values.add(iterator.value());
        }
        iterator.status();
      }
      return values;
    }

    @Override
    public void put(byte[] key, byte[] value) throws RocksDBException {
      rocks.db.put(rocks.writeOptions, key, value);
    }

    @Override
    public boolean tryUpdate(byte[] key, UnaryOperator<byte[]> change) throws RocksDBException {
      Transaction used = idle.poll();
      Transaction transaction =
          used == null
              ? rocks.db.beginTransaction(rocks.writeOptions)
              : rocks.db.beginTransaction(rocks.writeOptions, used);
      try {
        byte[] value = transaction.getForUpdate(latest, key, true);
        if (value == null) {
          throw new NoSuchElementException();
        }
        transaction.put(key, change.apply(value));
        transaction.commit();
        return true;
      } catch (RocksDBException e) {
        if (TunedRocksDb.isConflict(e)) {
          return false;
        }
        throw e;
      } finally {
        idle.add(transaction);
      }
    }

    @Override
    public void delete(byte[] key) throws RocksDBException {
      rocks.db.delete(rocks.writeOptions, key);
    }

    @Override
    public void settle() throws IOException {
      rocks.compact();
    }

    @Override
    public void close() {
      idle.forEach(Transaction::close);
      latest.close();
      rocks.close();
    }
  }
}
