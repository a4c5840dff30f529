package io.noticedb.bench.engine;

import io.noticedb.api.Commit;
import io.noticedb.api.Store;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.rocksdb.CompressionType;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;

/** An embedded store that compresses, and takes records of any size in durable commits. */
public sealed interface CompressedStore extends AutoCloseable {
  /** The stores that can be compared. */
  enum Kind {
    NOTICEDB("dc"),
    ROCKSDB_LZ4(""),
    ROCKSDB_ZSTD("");

    /** Where the files are that are not kept for watches. */
    public final String dataFolder;

    Kind(String dataFolder) {
      this.dataFolder = dataFolder;
    }

    public CompressedStore open(Path directory, long budgetBytes) throws IOException {
      if (this == NOTICEDB) {
        return new Ours(NoticeDb.open(directory, Options.defaults().withMemoryBytes(budgetBytes)));
      }
      CompressionType type =
          this == ROCKSDB_LZ4 ? CompressionType.LZ4_COMPRESSION : CompressionType.ZSTD_COMPRESSION;
      return new Rocks(new TunedRocksDb(directory, budgetBytes, /* sync= */ true, type));
    }

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  void commit(List<Map.Entry<byte[], byte[]>> records);

  byte @Nullable [] get(byte[] key);

  @Override
  void close();

  /** NoticeDB, with its defaults. */
  record Ours(Store store) implements CompressedStore {
    @Override
    public void commit(List<Map.Entry<byte[], byte[]>> records) {
      Commit commit = Commit.of();
      records.forEach(record -> commit.put(record.getKey(), record.getValue()));
      store.commit(commit);
    }

    @Override
    public byte @Nullable [] get(byte[] key) {
      return store.get(key);
    }

    @Override
    public void close() {
      store.close();
    }
  }

  /** RocksDB, with one kind of compression on every level. */
  record Rocks(TunedRocksDb rocks) implements CompressedStore {
    @Override
    public void commit(List<Map.Entry<byte[], byte[]>> records) {
      try (WriteBatch batch = new WriteBatch()) {
        for (Map.Entry<byte[], byte[]> record : records) {
          batch.put(record.getKey(), record.getValue());
        }
        rocks.db.write(rocks.writeOptions, batch);
      } catch (RocksDBException e) {
        throw new IllegalStateException("RocksDB could not write: " + e.getMessage(), e);
      }
    }

    @Override
    public byte @Nullable [] get(byte[] key) {
      try {
        return rocks.db.get(key);
      } catch (RocksDBException e) {
        throw new IllegalStateException("RocksDB could not read: " + e.getMessage(), e);
      }
    }

    @Override
    public void close() {
      rocks.close();
    }
  }
}
