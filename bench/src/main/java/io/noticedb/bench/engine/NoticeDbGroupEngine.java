package io.noticedb.bench.engine;

import io.noticedb.api.UnavailableException;
import io.noticedb.bench.process.NoticeDbServer;
import io.noticedb.bench.process.ServerProcess;
import io.noticedb.client.NoticeDbClient;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/**
 * A group of {@code noticedb serve} processes with default settings. If the first has records, it
 * founds the group and seeds the others. All callers share one client of the leader.
 */
final class NoticeDbGroupEngine implements Engine {

  private static final Duration POLL_PERIOD = Duration.ofMillis(500);

  private record Replica(NoticeDbServer server, NoticeDbClient client) {
    /** Empty while the replica does not answer. */
    Map<String, Long> metrics() {
      try {
        return client.status().metrics();
      } catch (UnavailableException notYet) {
        return Map.of();
      }
    }
  }

  /** The leader is first, once the group has settled. */
  private final List<Replica> replicas = new ArrayList<>();

  private long term;

  private NoticeDbGroupEngine(List<NoticeDbServer> servers) {
    servers.forEach(
        server -> replicas.add(new Replica(server, NoticeDbClient.connect(server.address))));
  }

  /** Returns once the group serves. */
  static NoticeDbGroupEngine start(Setup setup) throws IOException, InterruptedException {
    NoticeDbGroupEngine group =
        new NoticeDbGroupEngine(NoticeDbServer.group(setup.replicaDirectories(), setup.jvmFlags()));
    try {
      group.settle();
      return group;
    } catch (IOException e) {
      group.close();
      throw e;
    }
  }

  @Override
  public EngineSession session() {
    return new NoticeDbSession(replicas.get(0).client());
  }

  /** Waits until there is a leader, and every replica's DC has all of its commits. */
  @Override
  public void settle() throws IOException, InterruptedException {
    NoticeDbEngine.awaitSettled(
        POLL_PERIOD, "the group had no leader, or a replica was behind,", this::hasSettled);
  }

  private boolean hasSettled() {
    List<Map<String, Long>> all = replicas.stream().map(Replica::metrics).toList();
    for (int i = 0; i < all.size(); i++) {
      Map<String, Long> leader = all.get(i);
      if (value(leader, "group.leader") == 1
          && value(leader, "group.members") == replicas.size()
          && value(leader, "group.members.away") == 0
          && all.stream().allMatch(replica -> hasCaughtUp(replica, leader))) {
        Collections.swap(replicas, 0, i);
        term = value(leader, "group.term");
        return true;
      }
    }
    return false;
  }

  private static boolean hasCaughtUp(Map<String, Long> replica, Map<String, Long> leader) {
    return value(replica, "group.has-leader") == 1
        && value(replica, "group.seeding") == 0
        && value(replica, "tc.version.shipped") >= value(leader, "tc.version.last");
  }

  private static long value(Map<String, Long> metrics, String name) {
    return metrics.getOrDefault(name, -1L);
  }

  @Override
  public List<ServerProcess> servers() throws IOException {
    List<ServerProcess> servers = new ArrayList<>();
    for (Replica replica : replicas) {
      if (value(replica.metrics(), "group.term") != term) {
        throw new IOException(
            "the group held an election or lost a replica; run again with nothing else running");
      }
      servers.add(ServerProcess.replica(servers.size(), replica.server().pid()));
    }
    return servers;
  }

  @Override
  public void close() {
    try {
      replicas.forEach(replica -> replica.client().close());
    } finally {
      replicas.forEach(replica -> replica.server().close());
    }
  }
}
