package io.noticedb.bench.load;

import io.noticedb.bench.engine.Engine;
import io.noticedb.bench.engine.EngineSession;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.engine.TransactionStep;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** What the callers do, and in which setting. */
public enum BenchWorkload {
  READ(Setting.EMBEDDED),
  MIXED(Setting.EMBEDDED),
  SCAN(Setting.EMBEDDED),
  TXN(Setting.EMBEDDED),
  TXN_DURABLE(Setting.DURABLE),
  SERVED_GET(Setting.SERVED),
  SERVED_PUT(Setting.SERVED),
  SERVED_TXN(Setting.SERVED),
  REPLICATED_GET(Setting.REPLICATED),
  REPLICATED_PUT(Setting.REPLICATED),
  COLD_READ(Setting.COLD),
  COLD_WRITE(Setting.COLD);

  private static final int SCAN_RECORDS = 100;
  private static final int TRANSACTION_OPERATIONS = 4;
  private static final int TRANSACTION_READ_PERCENT = 84;

  public final Setting setting;

  BenchWorkload(Setting setting) {
    this.setting = setting;
  }

  public boolean writes() {
    return switch (this) {
      case READ, SCAN, SERVED_GET, REPLICATED_GET, COLD_READ -> false;
      default -> true;
    };
  }

  /** Whether each call is one durable put to a server, whose processor time is then reported. */
  public boolean isRemotePut() {
    return this == SERVED_PUT || this == REPLICATED_PUT;
  }

  /** Opens a session, and makes the same choices on every system that has the same seed. */
  public LoadTask caller(Engine engine, int records, long seed) {
    Chooser chooser = new Chooser(records, seed);
    EngineSession session = engine.session();
    return new LoadTask() {
      @Override
      public int call() throws Exception {
        return perform(session, chooser);
      }

      @Override
      public void close() {
        session.close();
      }
    };
  }

  private int perform(EngineSession session, Chooser chooser) throws Exception {
    switch (this) {
      case READ, SERVED_GET, REPLICATED_GET, COLD_READ -> session.get(chooser.uniformKey());
      case SERVED_PUT, REPLICATED_PUT, COLD_WRITE -> put(session, chooser.uniformKey(), chooser);
      case MIXED -> getOrPut(session, chooser);
      case SCAN -> scan(session, chooser.uniformKey());
      case TXN, TXN_DURABLE, SERVED_TXN -> {
        return transact(session, chooser);
      }
    }
    return 0;
  }

  private static void put(EngineSession session, byte[] key, Chooser chooser) throws Exception {
    session.put(key, chooser.valueFor(key));
  }

  private static void getOrPut(EngineSession session, Chooser chooser) throws Exception {
    byte[] key = chooser.zipfianKey();
    if (chooser.percent(50)) {
      session.get(key);
    } else {
      put(session, key, chooser);
    }
  }

  private static void scan(EngineSession session, byte[] start) throws Exception {
    int read = session.scan(start, SCAN_RECORDS);
    if (read == 0 || (read < SCAN_RECORDS && Byte.toUnsignedInt(start[0]) < 0xc0)) {
      throw new IllegalStateException(
          "a scan far from the last key ended after " + read + " records");
    }
  }

  private static int transact(EngineSession session, Chooser chooser) throws Exception {
    List<TransactionStep> operations = new ArrayList<>(TRANSACTION_OPERATIONS);
    for (int i = 0; i < TRANSACTION_OPERATIONS; i++) {
      byte[] key = chooser.zipfianKey();
      operations.add(
          new TransactionStep(
              key, chooser.percent(TRANSACTION_READ_PERCENT) ? null : chooser.valueFor(key)));
    }
    return session.commit(operations);
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
