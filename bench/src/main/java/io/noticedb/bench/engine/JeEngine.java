package io.noticedb.bench.engine;

import static java.util.Objects.requireNonNull;

import com.sleepycat.je.CheckpointConfig;
import com.sleepycat.je.Cursor;
import com.sleepycat.je.Database;
import com.sleepycat.je.DatabaseConfig;
import com.sleepycat.je.DatabaseEntry;
import com.sleepycat.je.Durability;
import com.sleepycat.je.Environment;
import com.sleepycat.je.EnvironmentConfig;
import com.sleepycat.je.Get;
import com.sleepycat.je.LockConflictException;
import com.sleepycat.je.Put;
import com.sleepycat.je.Transaction;
import com.sleepycat.je.TransactionConfig;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Berkeley DB Java Edition with serializable transactions and a cache that holds the data. Without
 * sync it still writes its log to the operating system at each commit.
 */
final class JeEngine implements Engine {
  private static final long LOG_FILE_BYTES = 128L << 20;
  private static final long CHECKPOINT_BYTES = 512L << 20;
  private static final int LOCK_TABLES = 31; // The manual asks for a prime.

  private final TransactionConfig readOnly =
      new TransactionConfig().setReadOnly(true).setSerializableIsolation(true);
  private final TransactionConfig readWrite =
      new TransactionConfig().setSerializableIsolation(true);
  private final Environment environment;
  private final Database db;

  JeEngine(Setup setup) {
    EnvironmentConfig config = new EnvironmentConfig().setAllowCreate(true).setTransactional(true);
    config
        .setConfigParam(EnvironmentConfig.LOG_FILE_MAX, String.valueOf(LOG_FILE_BYTES))
        .setConfigParam(EnvironmentConfig.LOCK_N_LOCK_TABLES, String.valueOf(LOCK_TABLES))
        .setConfigParam(
            EnvironmentConfig.CHECKPOINTER_BYTES_INTERVAL, String.valueOf(CHECKPOINT_BYTES))
        .setConfigParam(EnvironmentConfig.STATS_COLLECT, "false")
        .setConfigParam(EnvironmentConfig.ENV_RUN_VERIFIER, "false")
        .setConfigParam(EnvironmentConfig.FREE_DISK, "0")
        .setCacheSize(setup.cacheBytes())
        .setDurability(durability(setup));
    environment = new Environment(setup.directory().toFile(), config);
    db =
        environment.openDatabase(
            null, "records", new DatabaseConfig().setAllowCreate(true).setTransactional(true));
  }

  private static Durability durability(Setup setup) {
    return setup.setting().syncs() ? Durability.COMMIT_SYNC : Durability.COMMIT_WRITE_NO_SYNC;
  }

  @Override
  public boolean switchTo(Setup next) {
    environment.setMutableConfig(environment.getMutableConfig().setDurability(durability(next)));
    return true;
  }

  /** How often commits have asked for a sync. */
  long syncRequests() {
    return environment.getStats(null).getNFSyncRequests();
  }

  @Override
  public EngineSession session() {
    return new JeSession();
  }

  @Override
  public void settle() {
    environment.cleanLog();
    environment.checkpoint(new CheckpointConfig().setForce(true));
  }

  @Override
  public void close() {
    db.close();
    environment.close();
  }

  private final class JeSession implements EngineSession {
    private final DatabaseEntry keyEntry = new DatabaseEntry();
    private final DatabaseEntry valueEntry = new DatabaseEntry();

    /** With one loader there is no need to lock the gaps between keys. */
    @Override
    public void load(List<TransactionStep> records) {
      Transaction transaction = environment.beginTransaction(null, null);
      records.forEach(record -> write(transaction, record.key(), requireNonNull(record.value())));
      transaction.commit();
    }

    @Override
    public void get(byte[] key) {
      read(null, key);
    }

    @Override
    public void put(byte[] key, byte[] value) {
      write(null, key, value);
    }

    /** A transaction makes the records one consistent state, as they are in the other stores. */
    @Override
    public int scan(byte[] start, int count) {
      Transaction transaction = environment.beginTransaction(null, readOnly);
      try (Cursor cursor = db.openCursor(transaction, null)) {
        keyEntry.setData(start);
        int read = 0;
        Get step = Get.SEARCH_GTE;
        for (; read < count && cursor.get(keyEntry, valueEntry, step, null) != null; read++) {
          DataSet.check(keyEntry.getData(), valueEntry.getData());
          step = Get.NEXT;
        }
        return read;
      } finally {
        transaction.abort();
      }
    }

    @Override
    public boolean transact(List<TransactionStep> operations) {
      Transaction transaction =
          environment.beginTransaction(
              null, TransactionStep.onlyReads(operations) ? readOnly : readWrite);
      try {
        for (TransactionStep operation : operations) {
          byte[] value = operation.value();
          if (value == null) {
            read(transaction, operation.key());
          } else {
            write(transaction, operation.key(), value);
          }
        }
        transaction.commit();
        return true;
      } catch (LockConflictException conflict) {
        transaction.abort();
        return false;
      } catch (RuntimeException e) {
        transaction.abort();
        throw e;
      }
    }

    private void read(@Nullable Transaction transaction, byte[] key) {
      keyEntry.setData(key);
      boolean found = db.get(transaction, keyEntry, valueEntry, Get.SEARCH, null) != null;
      DataSet.check(key, found ? valueEntry.getData() : null);
    }

    private void write(@Nullable Transaction transaction, byte[] key, byte[] value) {
      keyEntry.setData(key);
      valueEntry.setData(value);
      db.put(transaction, keyEntry, valueEntry, Put.OVERWRITE, null);
    }
  }
}
