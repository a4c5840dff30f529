package io.noticedb.torture;

import io.noticedb.torture.cluster.Proxy;
import io.noticedb.torture.cluster.StoreNode;
import java.io.IOException;
import java.util.Random;

/** The faults that affect one node, whether or not it is a replica. */
final class NodeFaults {
  private NodeFaults() {}

  /** Injects the fault, and returns once the node is free to recover. */
  static void inject(Fault fault, StoreNode node, Random random)
      throws IOException, InterruptedException {
    switch (fault) {
      case KILL_TC -> node.tc.kill();
      case KILL_DC -> node.nextDc(fault).server().kill();
      case KILL_BOTH -> node.kill();
      case PAUSE_TC -> node.tc.pause(outageMillis(random));
      case PAUSE_DC -> node.nextDc(fault).server().pause(outageMillis(random));
      case CUT_CLIENT -> cut(node.toTc, random);
      case CUT_DC -> cut(node.nextDc(fault).link(), random);
      default -> throw new IllegalArgumentException(fault + " does not affect one node");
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
  static int outageMillis(Random random) {
    return random.nextInt(4) == 0
        ? (int) Torture.CLIENT_TIMEOUT.toMillis() + 500
        : random.nextInt(100, 1000);
  }
}
