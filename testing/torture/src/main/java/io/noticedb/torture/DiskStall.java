package io.noticedb.torture;

import io.noticedb.api.NoticeDbException;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.torture.cluster.SupervisedServer;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.Random;

/** Slows or hangs one server's disk, and waits until a sync is held. One thread may call. */
record DiskStall(SupervisedServer server, Random random, Watchdog watchdog) {
  /** A DC syncs only now and then. */
  private static final Duration LONGEST_WAIT_FOR_SYNC = Duration.ofSeconds(15);

  private static final Duration REPORT_TIMEOUT = Duration.ofSeconds(10);

  /** Longer than the time-outs of clients, elections and proposals. */
  private static final int LONGEST_MILLIS = 8000;

  /** Half of the delays are within an election time-out, so that a replica can still vote. */
  DiskStall slow() throws IOException, InterruptedException {
    int millis = random.nextBoolean() ? random.nextInt(100, 900) : random.nextInt(900, 4000);
    watchdog.note("each sync of %s takes %s ms".formatted(server.name, millis));
    server.disk().slow(Duration.ofMillis(millis));
    return awaitHeldSync();
  }

  DiskStall hang() throws IOException, InterruptedException {
    watchdog.note("hang the syncs of " + server.name);
    server.disk().hang();
    return awaitHeldSync();
  }

  private DiskStall awaitHeldSync() throws IOException, InterruptedException {
    if (!watchdog.awaitAtMost(LONGEST_WAIT_FOR_SYNC, server.disk()::hasHeldSync)) {
      watchdog.note(server.name + " has begun no sync");
    }
    return this;
  }

  /** A server whose sync hangs must say so, unless a fail point halts it first. */
  DiskStall awaitReport() throws IOException, InterruptedException {
    Optional<String> address = server.address();
    if (address.isPresent() && server.disk().hasHeldSync()) {
      try (NoticeDbClient client = NoticeDbClient.connect(address.get())) {
        watchdog.awaitWithin(
            REPORT_TIMEOUT,
            "with its disk hung, the status of %s named no problem".formatted(server.name),
            () -> server.address().isEmpty() || namesProblem(client));
      }
    }
    return this;
  }

  private static boolean namesProblem(NoticeDbClient client) {
    try {
      return client.status().problem() != null;
    } catch (NoticeDbException silent) {
      return false;
    }
  }

  Duration anyLength() {
    return Duration.ofMillis(random.nextInt(1000, LONGEST_MILLIS));
  }

  DiskStall waitRandomTime() throws IOException, InterruptedException {
    watchdog.awaitAtMost(anyLength(), () -> false);
    return this;
  }

  /** Sometimes kills the server first, so that the syncs that wait never return. */
  void end() throws IOException, InterruptedException {
    if (random.nextInt(3) == 0) {
      watchdog.note("kill %s amid the stall".formatted(server.name));
      server.kill();
    }
    heal();
  }

  void heal() throws IOException {
    watchdog.note("heal the disk of " + server.name);
    server.disk().heal();
  }
}
