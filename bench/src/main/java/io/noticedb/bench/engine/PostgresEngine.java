package io.noticedb.bench.engine;

import io.noticedb.bench.process.PostgresServer;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;

/**
 * PostgreSQL with one table, whose index is built after the load. Its pages keep a tenth free, so
 * that an update need not touch the index.
 */
final class PostgresEngine implements Engine {
  private final PostgresServer server;

  PostgresEngine(Setup setup) throws IOException, InterruptedException {
    server = new PostgresServer(setup.directory(), setup.cacheBytes(), setup.callers());
    execute("CREATE TABLE records (k bytea NOT NULL, v bytea NOT NULL) WITH (fillfactor = 90)");
  }

  @Override
  public EngineSession session() {
    try {
      return new PostgresSession(server.connect());
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void settle() throws IOException {
    execute("ALTER TABLE records ADD PRIMARY KEY (k)");
    execute("VACUUM (FREEZE, ANALYZE) records");
    execute("CHECKPOINT");
  }

  @Override
  public void checkpointEvery(Duration interval) throws IOException {
    execute("ALTER SYSTEM SET checkpoint_timeout = " + interval.toSeconds());
    execute("SELECT pg_reload_conf()");
  }

  private void execute(String sql) throws IOException {
    try (Connection connection = server.connect();
        Statement statement = connection.createStatement()) {
      statement.execute(sql);
    } catch (SQLException e) {
      throw new IOException("PostgreSQL refused " + sql + ": " + e.getMessage(), e);
    }
  }

  @Override
  public void close() {
    server.close();
  }
}
