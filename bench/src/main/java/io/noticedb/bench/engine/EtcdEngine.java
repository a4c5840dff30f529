package io.noticedb.bench.engine;

import com.google.common.util.concurrent.MoreExecutors;
import io.etcd.jetcd.Client;
import io.noticedb.bench.process.EtcdServer;
import io.noticedb.bench.process.ServerProcess;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;

/**
 * etcd, loaded as one member and then restarted. For the replicated rows two more members join it.
 * All callers share one client of the leader, whose replies wake them without a thread in between.
 * Runs only in a JVM from {@code Fork.withJetcd}.
 */
final class EtcdEngine implements Engine {
  /** Held, since a logger forgets its level when it is collected. */
  private static final Logger GRPC_LOG = Logger.getLogger("io.grpc");

  /** The first is the one that the client calls. */
  private final List<EtcdServer> members = new ArrayList<>();

  private Setup setup;
  private Client client;
  private boolean loading = true;

  EtcdEngine(Setup setup) throws IOException, InterruptedException {
    GRPC_LOG.setLevel(Level.WARNING);
    this.setup = setup;
    EtcdServer first = new EtcdServer(setup.replicaDirectories().get(0));
    members.add(first);
    first.startForLoading();
    client = connect(first);
  }

  private static Client connect(EtcdServer server) {
    return Client.builder()
        .endpoints(server.endpoint)
        .executorService(MoreExecutors.newDirectExecutorService())
        .build();
  }

  @Override
  public EngineSession session() {
    return new EtcdSession(client.getKVClient());
  }

  @Override
  public boolean switchTo(Setup next) {
    setup = next;
    return true;
  }

  @Override
  public void settle() throws IOException, InterruptedException {
    client.close();
    if (loading) {
      loading = false;
      members.get(0).close();
      members.get(0).startAlone();
    }
    while (members.size() < setup.replicaDirectories().size()) {
      List<EtcdServer> running = List.copyOf(members);
      EtcdServer added = new EtcdServer(setup.replicaDirectories().get(running.size()));
      members.add(added);
      added.join(running);
    }
    for (int i = 1; i < members.size(); i++) {
      if (members.get(i).leads()) {
        members.add(0, members.remove(i));
      }
    }
    client = connect(members.get(0));
  }

  @Override
  public List<ServerProcess> servers() throws IOException {
    if (members.size() == 1) {
      return List.of(new ServerProcess("server", members.get(0).pid()));
    } else if (!members.get(0).leads()) {
      throw new IOException("etcd changed its leader; run again with nothing else running");
    }
    List<ServerProcess> servers = new ArrayList<>();
    members.forEach(member -> servers.add(ServerProcess.replica(servers.size(), member.pid())));
    return servers;
  }

  @Override
  public void close() {
    try {
      client.close();
    } finally {
      members.forEach(members.size() == 1 ? EtcdServer::close : EtcdServer::kill);
    }
  }
}
