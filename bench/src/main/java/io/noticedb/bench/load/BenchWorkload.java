package io.noticedb.bench.load;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Engine;
import io.noticedb.bench.engine.EngineSession;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.engine.TransactionStep;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * What the callers do, and in which setting. Few callers come before many, since they leave the JIT
 * compiler a core.
 */
public enum BenchWorkload {
  READ(Setting.EMBEDDED, Call.GET),
  MIXED(Setting.EMBEDDED, Call.GET_OR_PUT),
  SCAN(Setting.EMBEDDED, Call.SCAN),
  TXN(Setting.EMBEDDED, Call.TRANSACTION),
  TXN_DURABLE(Setting.DURABLE, Call.TRANSACTION),
  SLOW_SYNC_PUT(Setting.SLOW_SYNC, Call.PUT, Load.OPEN_LOOP),
  SERVED_GET_1(Setting.SERVED, Call.GET, Load.ONE_CALLER),
  SERVED_GET_4(Setting.SERVED, Call.GET, Load.FOUR_CALLERS),
  SERVED_GET(Setting.SERVED, Call.GET),
  BUSY_GET(Setting.SERVED, Call.GET, Load.BESIDE_BUSY_LOOPS),
  STUB_GET(Setting.SERVED, Call.GET, Load.PLAIN_STUBS),
  SERVED_SCAN(Setting.SERVED, Call.SCAN),
  SERVED_PUT_1(Setting.SERVED, Call.PUT, Load.ONE_CALLER),
  SERVED_PUT_4(Setting.SERVED, Call.PUT, Load.FOUR_CALLERS),
  SERVED_PUT(Setting.SERVED, Call.PUT),
  BUSY_PUT(Setting.SERVED, Call.PUT, Load.BESIDE_BUSY_LOOPS),
  SERVED_TXN_1(Setting.SERVED, Call.TRANSACTION, Load.ONE_CALLER),
  SERVED_TXN_4(Setting.SERVED, Call.TRANSACTION, Load.FOUR_CALLERS),
  SERVED_TXN(Setting.SERVED, Call.TRANSACTION),
  BUSY_TXN(Setting.SERVED, Call.TRANSACTION, Load.BESIDE_BUSY_LOOPS),
  OPEN_PUT(Setting.SERVED, Call.PUT, Load.OPEN_LOOP),
  FIRST_GET(Setting.SERVED, Call.GET, Load.AFTER_A_START),
  FIRST_TXN(Setting.SERVED, Call.TRANSACTION, Load.AFTER_A_START),
  REPLICATED_GET(Setting.REPLICATED, Call.GET),
  REPLICATED_PUT(Setting.REPLICATED, Call.PUT),
  COLD_READ(Setting.COLD, Call.GET),
  COLD_WRITE(Setting.COLD, Call.PUT);

  private enum Call {
    GET,
    PUT,
    GET_OR_PUT,
    SCAN,
    TRANSACTION
  }

  /** How the load differs from the setting's usual callers, who call as fast as they can. */
  public enum Load {
    USUAL,
    ONE_CALLER,
    FOUR_CALLERS,
    BESIDE_BUSY_LOOPS,
    /** Each caller has a channel of its own, and no client library. */
    PLAIN_STUBS,
    /** Calls are due at a fixed rate, and their latency counts from then. */
    OPEN_LOOP,
    /** The server is killed and started first, and gets no warm-up. */
    AFTER_A_START
  }

  private static final int SCAN_RECORDS = 100;
  private static final int TRANSACTION_OPERATIONS = 4;
  private static final int TRANSACTION_READ_PERCENT = 84;

  public final Setting setting;

  public final Load load;
  private final Call call;

  BenchWorkload(Setting setting, Call call) {
    this(setting, call, Load.USUAL);
  }

  BenchWorkload(Setting setting, Call call, Load load) {
    this.setting = setting;
    this.call = call;
    this.load = load;
  }

  public int usualCallers() {
    return load == Load.ONE_CALLER ? 1 : load == Load.FOUR_CALLERS ? 4 : setting.usualCallers();
  }

  public boolean writes() {
    return call != Call.GET && call != Call.SCAN;
  }

  public boolean runsOn(Contender system) {
    boolean usuallyServed = setting == Setting.SERVED && load == Load.USUAL;
    return switch (system) {
      case NOTICEDB -> true;
      case NOTICEDB_SPLIT -> usuallyServed;
      case ROCKSDB -> !setting.isRemote() && load == Load.USUAL;
      case LMDB, JE -> setting == Setting.EMBEDDED || setting == Setting.DURABLE;
      case POSTGRES -> setting == Setting.SERVED && load != Load.AFTER_A_START;
      case ETCD -> (usuallyServed && call != Call.SCAN) || setting == Setting.REPLICATED;
      case GRPC -> load == Load.PLAIN_STUBS;
    };
  }

  /** Whether each call is one durable put to a server, whose processor time is then reported. */
  public boolean isRemotePut() {
    return this == SERVED_PUT || this == REPLICATED_PUT;
  }

  /** Opens a session, and makes the same choices on every system that has the same seed. */
  public LoadTask caller(Engine engine, int records, long seed) {
    Chooser chooser = new Chooser(records, seed);
    EngineSession session = load == Load.PLAIN_STUBS ? engine.plainSession() : engine.session();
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
    switch (call) {
      case GET -> session.get(chooser.uniformKey());
      case PUT -> put(session, chooser.uniformKey(), chooser);
      case GET_OR_PUT -> getOrPut(session, chooser);
      case SCAN -> scan(session, chooser.uniformKey());
      case TRANSACTION -> {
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
