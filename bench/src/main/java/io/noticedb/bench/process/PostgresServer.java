package io.noticedb.bench.process;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.TimeUnit;

/** A new PostgreSQL cluster on loopback. It syncs every commit, as it does by default. */
public final class PostgresServer implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofMinutes(2);
  private static final String CLUSTER = "--pgdata=cluster";
  private static final String USER = "bench";

  private final PostgresDirectory owned;
  private final String password = UUID.randomUUID().toString();
  private final int port = Loopback.freePorts(1).get(0);
  private final ChildProcess child;
  private final AutoCloseable stop = this::stop;

  /** Returns once the server is ready. */
  public PostgresServer(Path directory, long cacheBytes, int callers)
      throws IOException, InterruptedException {
    owned = new PostgresDirectory(directory);
    Path passwordFile = Files.writeString(owned.directory.resolve("password"), password);
    Files.setOwner(passwordFile, Files.getOwner(owned.directory));
    Files.setPosixFilePermissions(passwordFile, PosixFilePermissions.fromString("r--------"));
    owned.run(
        "initdb", CLUSTER, "--username=" + USER, "--pwfile=password", "--auth=md5", "--no-locale");
    child =
        ChildProcess.logged(
            "postgres",
            owned.command(
                "postgres",
                "-Dcluster",
                "--listen_addresses=" + Loopback.HOST,
                "--port=" + port,
                "--unix_socket_directories=",
                "--max_connections=" + Math.max(100, callers + 10),
                "--shared_buffers=" + (cacheBytes >> 20) + "MB",
                "--maintenance_work_mem=256MB",
                "--max_wal_size=4GB",
                "--deadlock_timeout=10ms",
                "--log_min_messages=fatal")); // Or each conflict is logged.
    Cleanup.watch(() -> stop);
    child.awaitReady(this::accepts, TIMEOUT);
  }

  /** A socket timeout would cost each reply two more system calls. The job's limit ends a hang. */
  public Connection connect() throws SQLException {
    String options = "sslmode=disable&prepareThreshold=1";
    return DriverManager.getConnection(
        "jdbc:postgresql://" + Loopback.HOST + ":" + port + "/postgres?" + options, USER, password);
  }

  private boolean accepts() {
    try {
      connect().close();
      return true;
    } catch (SQLException notYet) {
      return false;
    }
  }

  /** Unlike SIGTERM this waits for no client, and unlike SIGKILL it frees the shared memory. */
  private void stop() {
    try {
      Process control =
          owned
              .command("pg_ctl", "stop", CLUSTER, "--mode=immediate")
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start();
      control.onExit().completeOnTimeout(control, 10, TimeUnit.SECONDS).join().destroyForcibly();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    child.reportIfDead();
    try (child) {
      stop();
      Cleanup.forget(stop);
    }
  }
}
