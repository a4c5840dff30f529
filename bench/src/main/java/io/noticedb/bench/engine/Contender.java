package io.noticedb.bench.engine;

import io.noticedb.bench.process.Programs;
import io.noticedb.bench.process.Programs.NotInstalledException;
import java.io.IOException;
import java.util.List;
import java.util.Locale;

/** The systems that are measured. */
public enum Contender {
  NOTICEDB,
  NOTICEDB_SPLIT,
  ROCKSDB,
  LMDB,
  JE,
  POSTGRES,
  ETCD,
  /** A gRPC server that stores nothing, and so shows what a plain stub can reach at best. */
  GRPC;

  public boolean isPeer() {
    return this != NOTICEDB && this != NOTICEDB_SPLIT;
  }

  /** The configurations to try, of which the fastest counts. An only one has no name. */
  public List<String> variants() {
    return this == LMDB ? List.of("no " + LmdbEngine.WRITEMAP, LmdbEngine.WRITEMAP) : List.of("");
  }

  /** Throws, naming the package, if the system needs a server that is missing. */
  public void checkInstalled(Programs programs) throws NotInstalledException {
    if (this == POSTGRES) {
      programs.postgres();
    } else if (this == ETCD) {
      programs.etcd();
    }
  }

  public Engine open(Setup setup) throws IOException, InterruptedException {
    return switch (this) {
      case NOTICEDB ->
          switch (setup.setting()) {
            case EMBEDDED, DURABLE, COLD -> NoticeDbEngine.embedded(setup);
            case SLOW_SYNC ->
                NoticeDbEngine.withSlowSync(setup.directory(), Setting.SLOW_SYNC_TIME);
            case SERVED -> NoticeDbEngine.served(setup);
            case REPLICATED -> NoticeDbGroupEngine.start(setup);
          };
      case NOTICEDB_SPLIT -> NoticeDbEngine.split(setup);
      case ROCKSDB -> new RocksDbEngine(setup);
      case LMDB -> new LmdbEngine(setup);
      case JE -> new JeEngine(setup);
      case POSTGRES -> new PostgresEngine(setup);
      case ETCD -> new EtcdEngine(setup);
      case GRPC -> new ConstantEngine(setup);
    };
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
