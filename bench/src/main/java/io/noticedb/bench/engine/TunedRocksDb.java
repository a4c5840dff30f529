package io.noticedb.bench.engine;

import java.io.IOException;
import java.nio.file.Path;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.Cache;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.CompressionType;
import org.rocksdb.DataBlockIndexType;
import org.rocksdb.HyperClockCache;
import org.rocksdb.MutableColumnFamilyOptions;
import org.rocksdb.OptimisticTransactionDB;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;
import org.rocksdb.WriteOptions;

/**
 * An open RocksDB with optimistic transactions, tuned for point reads as its wiki advises. Without
 * sync it still writes its log to the operating system at each commit.
 */
public final class TunedRocksDb implements AutoCloseable {
  private static final int BLOOM_BITS_PER_KEY = 10;
  private static final double MEMTABLE_BLOOM_SHARE = 0.02;
  private static final int KEYS_PER_RESTART = 4;

  public final OptimisticTransactionDB db;
  public final WriteOptions writeOptions;

  private final Cache cache;
  private final BloomFilter filter;
  private final Options options;

  /** Memtables, indexes and filters take memory beyond {@code cacheBytes}. */
  public TunedRocksDb(Path directory, long cacheBytes, boolean sync) throws IOException {
    this(directory, cacheBytes, sync, CompressionType.NO_COMPRESSION); // The values are random.
  }

  TunedRocksDb(Path directory, long cacheBytes, boolean sync, CompressionType compression)
      throws IOException {
    RocksDB.loadLibrary();
    cache = new HyperClockCache(cacheBytes, /* estimatedEntryCharge= */ 0, -1, false);
    filter = new BloomFilter(BLOOM_BITS_PER_KEY);
    options =
        new Options()
            .setCreateIfMissing(true)
            .setCompressionType(compression)
            .setMemtableWholeKeyFiltering(true)
            .setMemtablePrefixBloomSizeRatio(MEMTABLE_BLOOM_SHARE)
            .setTableFormatConfig(
                new BlockBasedTableConfig()
                    .setBlockCache(cache)
                    .setFilterPolicy(filter)
                    .setBlockRestartInterval(KEYS_PER_RESTART)
                    .setDataBlockIndexType(DataBlockIndexType.kDataBlockBinaryAndHash));
    writeOptions = new WriteOptions().setSync(sync);
    try {
      db = OptimisticTransactionDB.open(options, directory.toString());
    } catch (RocksDBException e) {
      throw new IOException("cannot open RocksDB in " + directory + ": " + e.getMessage(), e);
    }
  }

  /** Whether a transaction that failed in this way should run again. */
  public static boolean isConflict(RocksDBException failure) {
    Status status = failure.getStatus();
    return status != null
        && (status.getCode() == Status.Code.Busy || status.getCode() == Status.Code.TryAgain);
  }

  /** While this is off, all compaction is left to {@link #compact}, which merges a load once. */
  void compactByItself(boolean on) throws IOException {
    try {
      db.setOptions(MutableColumnFamilyOptions.builder().setDisableAutoCompactions(!on).build());
    } catch (RocksDBException e) {
      throw new IOException("RocksDB could not switch its compactions: " + e.getMessage(), e);
    }
  }

  /** Merges all data into one level, where it is fastest to read, and ends any postponement. */
  public void compact() throws IOException {
    try (CompactRangeOptions onEveryCore = new CompactRangeOptions()) {
      onEveryCore.setMaxSubcompactions(Runtime.getRuntime().availableProcessors());
      db.compactRange(null, null, null, onEveryCore);
      compactByItself(true);
    } catch (RocksDBException e) {
      throw new IOException("RocksDB could not compact: " + e.getMessage(), e);
    }
  }

  @Override
  public void close() {
    db.close();
    writeOptions.close();
    options.close();
    filter.close();
    cache.close();
  }
}
