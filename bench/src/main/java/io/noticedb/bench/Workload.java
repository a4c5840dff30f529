package io.noticedb.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** What the callers do, how many they are, and whether each commit is synced. */
enum Workload {
  READ(2, false),
  MIXED(2, false),
  SCAN(2, false),
  TXN(2, false),
  TXN_DURABLE(32, true);

  private static final int SCAN_RECORDS = 100;
  private static final int TRANSACTION_OPERATIONS = 4;
  private static final int TRANSACTION_READ_PERCENT = 84;
  private static final int MAX_RETRIES = 100_000;

  final int callers;
  final boolean durable;

  Workload(int callers, boolean durable) {
    this.callers = callers;
    this.durable = durable;
  }

  /** Does one unit of the work, and returns how often it had to start again. */
  int perform(Engine engine, Chooser chooser) {
    switch (this) {
      case READ -> engine.get(chooser.uniformKey());
      case MIXED -> getOrPut(engine, chooser);
      case SCAN -> scan(engine, chooser.uniformKey());
      case TXN, TXN_DURABLE -> {
        return transact(engine, chooser);
      }
    }
    return 0;
  }

  private static void getOrPut(Engine engine, Chooser chooser) {
    byte[] key = chooser.zipfianKey();
    if (chooser.percent(50)) {
      engine.get(key);
    } else {
      engine.put(key, chooser.valueFor(key));
    }
  }

  private static void scan(Engine engine, byte[] start) {
    int read = engine.scan(start, SCAN_RECORDS);
    if (read == 0 || (read < SCAN_RECORDS && Byte.toUnsignedInt(start[0]) < 0xc0)) {
      throw new IllegalStateException(
          "a scan far from the last key ended after " + read + " records");
    }
  }

  private static int transact(Engine engine, Chooser chooser) {
    List<Operation> operations = new ArrayList<>(TRANSACTION_OPERATIONS);
    for (int i = 0; i < TRANSACTION_OPERATIONS; i++) {
      byte[] key = chooser.zipfianKey();
      operations.add(
          new Operation(
              key, chooser.percent(TRANSACTION_READ_PERCENT) ? null : chooser.valueFor(key)));
    }
    for (int retries = 0; retries < MAX_RETRIES; retries++) {
      if (engine.transact(operations)) {
        return retries;
      }
    }
    throw new IllegalStateException("a transaction met " + MAX_RETRIES + " conflicts in a row");
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
