package io.noticedb.bench.engine;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.StringReader;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.postgresql.PGConnection;

/**
 * One connection with prepared statements. Transactions are {@code SERIALIZABLE}. A lone get or put
 * is one statement on one row, which is atomic at the cheaper default level.
 */
final class PostgresSession implements EngineSession {
  /** The SQLSTATEs of a serialization failure and a deadlock. */
  private static final Set<String> CONFLICTS = Set.of("40001", "40P01");

  private static final String UPDATE = "UPDATE records SET v = ? WHERE k = ?";

  private final Connection connection;
  private final PreparedStatement select;
  private final PreparedStatement selectAll;
  private final PreparedStatement selectRange;
  private final PreparedStatement update;
  private final PreparedStatement insert;
  private final Map<Integer, PreparedStatement> commitsByWrites = new HashMap<>();

  PostgresSession(Connection connection) throws SQLException {
    this.connection = connection;
    select = connection.prepareStatement("SELECT v FROM records WHERE k = ?");
    selectAll = connection.prepareStatement("SELECT k, v FROM records WHERE k = ANY (?)");
    selectRange =
        connection.prepareStatement("SELECT k, v FROM records WHERE k >= ? ORDER BY k LIMIT ?");
    update = connection.prepareStatement(UPDATE);
    insert =
        connection.prepareStatement(
            "INSERT INTO records (v, k) VALUES (?, ?) ON CONFLICT (k) DO UPDATE SET v ="
                + " excluded.v");
  }

  @Override
  public void load(List<TransactionStep> records) throws SQLException, IOException {
    HexFormat hex = HexFormat.of();
    StringBuilder rows = new StringBuilder();
    for (TransactionStep record : records) {
      rows.append("\\x").append(hex.formatHex(record.key()));
      rows.append(",\\x").append(hex.formatHex(requireNonNull(record.value()))).append('\n');
    }
    connection
        .unwrap(PGConnection.class)
        .getCopyAPI()
        .copyIn("COPY records FROM STDIN (FORMAT csv)", new StringReader(rows.toString()));
  }

  @Override
  public void get(byte[] key) throws SQLException {
    useTransactions(false);
    read(key);
  }

  @Override
  public void getAll(List<byte[]> keys) throws SQLException {
    useTransactions(false);
    selectAll.setArray(1, connection.createArrayOf("bytea", keys.toArray(byte[][]::new)));
    if (checkRows(selectAll) != keys.size()) {
      throw new IllegalStateException("a batch of reads has a missing value");
    }
  }

  /** An update costs less than an upsert, and is all that a loaded key needs. */
  @Override
  public void put(byte[] key, byte[] value) throws SQLException {
    useTransactions(false);
    if (execute(update, key, value) == 0) {
      execute(insert, key, value);
    }
  }

  @Override
  public int scan(byte[] start, int count) throws SQLException {
    useTransactions(false);
    selectRange.setBytes(1, start);
    selectRange.setInt(2, count);
    return checkRows(selectRange);
  }

  /**
   * Writes wait in the client, as NoticeDB's and etcd's do. Their row locks are then held briefly,
   * and taken in key order.
   */
  @Override
  public boolean transact(List<TransactionStep> operations) throws SQLException {
    useTransactions(true);
    connection.setReadOnly(TransactionStep.onlyReads(operations)); // Sent with the BEGIN.

    Map<byte[], byte[]> writes = new TreeMap<>(Arrays::compareUnsigned);
    try {
      for (TransactionStep operation : operations) {
        byte[] key = operation.key();
        if (operation.value() != null) {
          writes.put(key, operation.value());
        } else if (writes.containsKey(key)) {
          DataSet.check(key, writes.get(key));
        } else {
          read(key);
        }
      }
      if (writes.isEmpty()) {
        connection.commit();
      } else {
        updateAndCommit(writes);
      }
      return true;
    } catch (SQLException e) {
      if (!CONFLICTS.contains(String.valueOf(e.getSQLState()))) {
        throw e;
      }
      connection.rollback();
      return false;
    }
  }

  /** Takes one round trip, as the commits of NoticeDB and etcd do. The keys must be present. */
  private void updateAndCommit(Map<byte[], byte[]> writes) throws SQLException {
    PreparedStatement commit = commitsByWrites.get(writes.size());
    if (commit == null) {
      commit = connection.prepareStatement((UPDATE + "; ").repeat(writes.size()) + "COMMIT");
      commitsByWrites.put(writes.size(), commit);
    }
    int parameter = 0;
    for (Map.Entry<byte[], byte[]> write : writes.entrySet()) {
      commit.setBytes(++parameter, write.getValue());
      commit.setBytes(++parameter, write.getKey());
    }
    commit.execute();
    for (int i = 0; i < writes.size(); i++, commit.getMoreResults()) {
      if (commit.getUpdateCount() != 1) {
        throw new IllegalStateException("a transaction wrote to a key that is missing");
      }
    }
  }

  /** Costs a request only when the mode changes. */
  private void useTransactions(boolean wanted) throws SQLException {
    if (connection.getAutoCommit() == wanted) {
      connection.setTransactionIsolation(
          wanted ? Connection.TRANSACTION_SERIALIZABLE : Connection.TRANSACTION_READ_COMMITTED);
      connection.setAutoCommit(!wanted);
    }
  }

  private void read(byte[] key) throws SQLException {
    select.setBytes(1, key);
    try (ResultSet row = select.executeQuery()) {
      DataSet.check(key, row.next() ? row.getBytes(1) : null);
    }
  }

  private static int execute(PreparedStatement write, byte[] key, byte[] value)
      throws SQLException {
    write.setBytes(1, value);
    write.setBytes(2, key);
    return write.executeUpdate();
  }

  private static int checkRows(PreparedStatement query) throws SQLException {
    int read = 0;
    try (ResultSet rows = query.executeQuery()) {
      for (; rows.next(); read++) {
        DataSet.check(rows.getBytes(1), rows.getBytes(2));
      }
    }
    return read;
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }
}
