package io.noticedb.torture.cluster;

import io.noticedb.api.NoticeDbException;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** Polls a replica's status, so that nobody else waits for a silent one. Any thread may call. */
final class StatusPoller implements AutoCloseable {
  private static final long PAUSE_MILLIS = 150;
  private static final Duration TIMEOUT = Duration.ofSeconds(2);

  /** What a replica said. It has no metrics if the replica was down. */
  record Status(long askedNanos, Map<String, Long> metrics) {
    long get(String metric) {
      return metrics.getOrDefault(metric, 0L);
    }

    /** The term in which it believes that it leads, or 0. */
    long termLed() {
      return get("group.leader") == 1 ? get("group.term") : 0;
    }

    /** Whether it has said since that time that it is a healthy voter in the leader's term. */
    boolean follows(Status leader, long sinceNanos) {
      boolean healthy =
          get("server.ready") == 1 && get("group.has-leader") == 1 && get("group.seeding") == 0;
      return healthy && askedNanos - sinceNanos > 0 && get("group.term") == leader.termLed();
    }
  }

  private final SupervisedServer server;
  private final NoticeDbClient client;
  private final ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor();
  private volatile Status last = new Status(System.nanoTime(), Map.of());

  @SuppressWarnings("FutureReturnValueIgnored") // It runs until it is closed.
  StatusPoller(StoreNode node) {
    server = node.tc;
    client =
        NoticeDbClient.connect(node.toTc.address(), ClientOptions.defaults().withTimeout(TIMEOUT));
    thread.scheduleWithFixedDelay(this::poll, 0, PAUSE_MILLIS, TimeUnit.MILLISECONDS);
  }

  Status last() {
    return last;
  }

  private void poll() {
    long asked = System.nanoTime();
    try {
      last = new Status(asked, server.port().isEmpty() ? Map.of() : client.status().metrics());
    } catch (NoticeDbException ignored) {
      // A paused replica goes on believing what it last said.
    }
  }

  @Override
  public void close() {
    thread.shutdownNow();
    client.close();
  }
}
