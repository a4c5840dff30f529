package io.noticedb.torture;

import io.noticedb.torture.cluster.FailPointSchedule;
import io.noticedb.torture.cluster.Launcher;
import io.noticedb.torture.cluster.StoreNode;
import io.noticedb.torture.cluster.SupervisedServer;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/**
 * Takes a group through its fail points. Were all replicas always armed there would seldom be a
 * majority, so one is armed at a time, and made leader or follower, whichever reaches its point.
 * One thread may call.
 */
final class GroupHalts {
  /** A point that takes longer stays armed amid the next faults. */
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(6);

  private static final String OF_SEEDING = "seed.";
  private static final String OF_LEADER = "commit.";
  private static final String OF_FOLLOWER = "follow.";

  final FailPointSchedule failPoints;

  private final List<String> dcPoints = new ArrayList<>();

  GroupHalts(Plan plan, Launcher launcher) throws IOException, InterruptedException {
    List<String> points = new ArrayList<>();
    if (plan.faults().contains(Fault.FAIL_AT)) {
      points.addAll(launcher.failPoints(plan.dcs() == 0 ? "serve" : "tc", "--node", "a"));
      if (plan.dcs() > 0) {
        dcPoints.addAll(launcher.failPoints("dc"));
      }
    }
    points.addAll(dcPoints);
    if (!plan.faults().contains(Fault.WIPE)) {
      points.removeIf(point -> point.startsWith(OF_SEEDING));
    }
    failPoints = new FailPointSchedule(points, new Random(plan.seed()), System::nanoTime);
  }

  /** Arms the next point in a follower. The group must be healthy, with no point armed. */
  void haltNext(StoreNode node, LeaderControl leadership, Random random)
      throws IOException, InterruptedException {
    String failAt = failPoints.armNext().orElseThrow();
    String point = failAt.substring(0, failAt.indexOf(':'));
    if (point.startsWith(OF_SEEDING)) {
      leadership.watchdog().note("wipe " + node.name);
      node.wipe();
      node.tc.restartArmed(point); // A small store is seeded in few steps, so the first.
      leadership.awaitHealthy();
      return;
    }
    SupervisedServer server =
        dcPoints.contains(point) ? node.nextDc(Fault.FAIL_AT).server() : node.tc;
    server.restartArmed(failAt);
    leadership.awaitHealthy();
    boolean toLead =
        point.startsWith(OF_LEADER) || (!point.startsWith(OF_FOLLOWER) && random.nextBoolean());
    if (toLead && server.isArmed()) {
      leadership.offerTo(node);
    }
    leadership.watchdog().awaitAtMost(LONGEST_WAIT, () -> !server.isArmed());
  }
}
