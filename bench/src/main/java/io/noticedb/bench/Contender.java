package io.noticedb.bench;

import java.nio.file.Path;
import java.util.Locale;

/** The systems that are measured. */
enum Contender {
  NOTICEDB,
  ROCKSDB;

  Engine open(Path directory, Workload workload) {
    return switch (this) {
      case NOTICEDB -> new NoticeDbEngine(directory, workload.durable);
      case ROCKSDB -> new RocksDbEngine(directory, workload.durable);
    };
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
