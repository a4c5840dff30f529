package io.noticedb.bench.ycsb;

import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.engine.TunedRocksDb;
import java.nio.file.Path;
import site.ycsb.DBException;

/**
 * A YCSB binding for RocksDB with the records and guarantees of {@link NoticeDbBinding}. Set {@code
 * rocksdb.dir}. It syncs each commit unless {@code rocksdb.sync} is {@code false}.
 */
public final class RocksDbBinding extends Binding {
  @Override
  SharedBackend acquire() throws DBException {
    String directory = getProperties().getProperty("rocksdb.dir");
    if (directory == null) {
      throw new DBException("set rocksdb.dir");
    }
    boolean sync = isOn("rocksdb.sync");
    long cacheBytes = Setting.fullCacheBytes();
    return SharedBackend.acquire(
        directory,
        () -> new RocksDbBackend(new TunedRocksDb(Path.of(directory), cacheBytes, sync)));
  }
}
