package io.noticedb.torture;

import io.noticedb.torture.cluster.Cluster;
import io.noticedb.torture.cluster.Proxy;
import java.io.IOException;
import java.util.Locale;
import java.util.Random;

/** What a drill can do to a store. Users name these in {@code --faults}, so names never change. */
public enum Fault {
  KILL_TC,
  KILL_DC,
  KILL_BOTH,
  PAUSE_TC,
  PAUSE_DC,
  /** Cuts the link from the clients to the TC. */
  CUT_CLIENT,
  /** Cuts the link from the TC to the DC. */
  CUT_DC,
  /** Starts each server with a fail point armed, so that it halts itself amid the other faults. */
  FAIL_AT;

  /** Does the harm, and returns once the cluster is free to recover. */
  void inject(Cluster cluster, Random random) throws IOException, InterruptedException {
    switch (this) {
      case KILL_TC -> cluster.tc.kill();
      case KILL_DC -> cluster.nextDc(this).server().kill();
      case KILL_BOTH -> cluster.killAll();
      case PAUSE_TC -> cluster.tc.pause(outageMillis(random));
      case PAUSE_DC -> cluster.nextDc(this).server().pause(outageMillis(random));
      case CUT_CLIENT -> cut(cluster.toTc, random);
      case CUT_DC -> cut(cluster.nextDc(this).link(), random);
      case FAIL_AT -> throw new IllegalStateException("a server reaches its fail point by itself");
    }
  }

  /** Half of the cuts mend at once, which lets a client ask again for a commit's lost answer. */
  private static void cut(Proxy link, Random random) throws InterruptedException {
    link.loseReplies();
    Thread.sleep(random.nextInt(300));
    link.sever();
    if (random.nextBoolean()) {
      Thread.sleep(outageMillis(random));
    }
    link.mend();
  }

  /** Mostly brief, and sometimes long enough for the clients to give up. */
  private static int outageMillis(Random random) {
    return random.nextInt(4) == 0
        ? (int) Torture.CLIENT_TIMEOUT.toMillis() + 500
        : random.nextInt(100, 1000);
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
