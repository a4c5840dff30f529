package io.noticedb.bench.engine;

import com.google.common.util.concurrent.MoreExecutors;
import io.etcd.jetcd.Client;
import io.noticedb.bench.process.EtcdServer;
import java.io.IOException;
import java.util.logging.Level;
import java.util.logging.Logger;

/**
 * etcd, restarted after loading. All callers share one client, whose replies wake them without a
 * thread in between. Runs only on the {@code JetcdClasspath}.
 */
final class EtcdEngine implements Engine {
  /** Held, since a logger forgets its level when it is collected. */
  private static final Logger GRPC_LOG = Logger.getLogger("io.grpc");

  private final EtcdServer server;
  private Client client;

  EtcdEngine(Setup setup) throws IOException, InterruptedException {
    GRPC_LOG.setLevel(Level.WARNING);
    server = new EtcdServer(setup.directory());
    client = connect(server);
  }

  private static Client connect(EtcdServer server) {
    return Client.builder()
        .endpoints(server.endpoint)
        .executorService(MoreExecutors.newDirectExecutorService())
        .build();
  }

  @Override
  public Session session() {
    return new EtcdSession(client.getKVClient());
  }

  @Override
  public void settle() throws IOException, InterruptedException {
    client.close();
    server.restart();
    client = connect(server);
  }

  @Override
  public void close() {
    try (server) {
      client.close();
    }
  }
}
