package io.noticedb.torture;

import io.noticedb.torture.cluster.Cluster;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.cluster.StoreNode;
import java.io.IOException;

/** Waits for a group to have a leader, and chooses which. One thread may call. */
record LeaderControl(Cluster group, Watchdog watchdog) {
  /** On a busy machine a hand-over can run out of time, or lose to an election. */
  private static final int MOST_HAND_OVERS = 5;

  /** Waits until every replica is a healthy voter, and returns their leader. */
  StoreNode awaitHealthy() throws IOException, InterruptedException {
    long since = System.nanoTime();
    return watchdog.find(
        "the replicas did not all follow one leader", () -> group.leaderOfAll(since));
  }

  /** Waits until another replica leads in a later term. */
  StoreNode awaitSuccessor(StoreNode old, long term) throws IOException, InterruptedException {
    return watchdog.find(
        "no replica took the lead from " + old.name,
        () -> group.leader().filter(node -> !node.equals(old) && group.termLedBy(node) > term));
  }

  /** Returns once every replica follows this one. */
  void handTo(StoreNode node) throws IOException, InterruptedException {
    for (int tries = 0; !awaitHealthy().equals(node); tries++) {
      if (tries == MOST_HAND_OVERS) {
        throw new StoreFailure(
            "%s did not get the lead in %s hand-overs; see group-lead.log"
                .formatted(node.name, tries));
      }
      offerTo(node);
    }
  }

  /** Tries one hand-over. */
  void offerTo(StoreNode node) throws IOException, InterruptedException {
    watchdog.note("hand the lead to " + node.name);
    if (!group.handLeadTo(node)) {
      watchdog.note("the hand-over failed; see group-lead.log");
    }
  }
}
