package io.noticedb.torture;

import io.noticedb.torture.cluster.Cluster;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.cluster.StoreNode;
import io.noticedb.torture.cluster.SupervisedServer;
import io.noticedb.torture.workload.RegisterLoad;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/**
 * Injects one fault into a group whose replicas are all healthy voters. A fault that removes the
 * leader lasts until a new leader has committed, which also proves that the fault took effect. One
 * thread may call.
 */
final class GroupFaults {
  /** Longer than any election time-out, and than a cut-off leader takes to give up. */
  private static final int PAST_ELECTION_MILLIS = 4000;

  private static final int LONGEST_EXTRA_CUT_MILLIS = 2000;
  private static final Duration LONGEST_STRANDING = Duration.ofSeconds(45);

  /** The first purges may remove only entries that the follower already has. */
  private static final int PURGES_TO_STRAND = 3;

  /** How long one hung disk may keep a group from committing. */
  private static final Duration LONGEST_OUTAGE = Duration.ofSeconds(10);

  /** This is long enough for a few appends and heartbeats, and too short for an election. */
  private static final int MOMENT_MILLIS = 400;

  private final Cluster group;
  private final LeaderControl leadership;
  private final Watchdog watchdog;

  private final RegisterLoad register;
  private final Failovers failovers;
  private final Random random;
  private final StoreNode leader;
  private final long term;

  /** In random order. */
  private final List<StoreNode> followers;

  /** Waits until every replica is a healthy voter. */
  GroupFaults(LeaderControl leadership, RegisterLoad register, Failovers failovers, Random random)
      throws IOException, InterruptedException {
    this.leadership = leadership;
    this.register = register;
    this.failovers = failovers;
    this.random = random;
    group = leadership.group();
    watchdog = leadership.watchdog();

    leader = leadership.awaitHealthy();
    term = group.termLedBy(leader);
    followers = new ArrayList<>(group.nodes());
    followers.remove(leader);
    Collections.shuffle(followers, random);
  }

  StoreNode follower() {
    return followers.get(0);
  }

  void inject(Fault fault) throws IOException, InterruptedException {
    watchdog.note("%s leads in term %s".formatted(leader.name, term));
    if (fault.affectsDisk()) {
      stallDisk(fault);
      return;
    }
    switch (fault) {
      case KILL_LEADER -> killLeader();
      case KILL_FOLLOWER -> killFollowers();
      case KILL_ALL -> killAll();
      case PAUSE_LEADER -> pauseLeader();
      case PAUSE_FOLLOWER -> NodeFaults.inject(Fault.PAUSE_TC, named("pause", follower()), random);
      case ISOLATE_LEADER -> isolateLeader();
      case ISOLATE_FOLLOWER -> isolateFollower();
      case ISOLATE_ALL -> isolateAll();
      case CUT_ONE_WAY -> cutOneWay();
      case HAND_OVER -> leadership.handTo(follower());
      case STRAND -> strand();
      case WIPE -> wipe();
      case CUT_CLIENT -> NodeFaults.inject(fault, leader, random);
      default -> NodeFaults.inject(fault, named("choose a DC of", anyReplica()), random);
    }
  }

  private void killLeader() throws IOException, InterruptedException {
    long began = System.nanoTime();
    leader.keepDown();
    awaitFailover(Fault.KILL_LEADER, began);
    leader.revive();
  }

  /** Kills as many followers as the group can lose and keep its majority. */
  private void killFollowers() throws IOException, InterruptedException {
    for (StoreNode node : followers.subList(0, followers.size() / 2)) {
      named("kill", node).kill();
    }
  }

  private void killAll() throws IOException, InterruptedException {
    for (StoreNode node : group.nodes()) {
      node.kill();
    }
  }

  private void pauseLeader() throws IOException, InterruptedException {
    long began = System.nanoTime();
    leader.tc.suspend();
    awaitFailover(Fault.PAUSE_LEADER, began);
    // Reads that began after the successor's commit are to be waiting when the old leader wakes.
    long sent = register.readsSentToDeposed();
    watchdog.awaitAtMost(
        Duration.ofMillis(PAST_ELECTION_MILLIS),
        () -> register.readsSentToDeposed() >= sent + RegisterLoad.READERS_PER_REPLICA);
    watchdog.sleep(random.nextInt(100, 300));
    watchdog.note("resume " + leader.name);
    leader.tc.resume();
  }

  private void isolateLeader() throws IOException, InterruptedException {
    List<String> minority = new ArrayList<>(List.of(leader.name));
    followers.stream()
        .limit(random.nextInt(followers.size() / 2))
        .forEach(node -> minority.add(node.name));
    watchdog.note("cut off " + String.join(" and ", minority));
    long began = System.nanoTime();
    group.mesh.isolate(minority);
    awaitFailover(Fault.ISOLATE_LEADER, began);
    watchdog.sleep(random.nextInt(LONGEST_EXTRA_CUT_MILLIS));
    heal();
  }

  private void isolateFollower() throws IOException, InterruptedException {
    List<String> one = List.of(follower().name);
    List<String> lost = random.nextBoolean() ? List.of(leader.name) : group.mesh.others(one);
    watchdog.note("cut %s off from %s".formatted(follower().name, String.join(", ", lost)));
    group.mesh.cut(one, lost);
    watchdog.sleep(random.nextInt(500, PAST_ELECTION_MILLIS));
    heal();
  }

  private void isolateAll() throws IOException, InterruptedException {
    group.nodes().forEach(node -> group.mesh.isolate(List.of(node.name)));
    CompletableFuture<Long> commit = register.nextCommit();
    if (watchdog.awaitAtMost(Duration.ofMillis(PAST_ELECTION_MILLIS), commit::isDone)) {
      throw new StoreFailure("a commit was acknowledged while no replica could reach another");
    }
    heal();
  }

  private void cutOneWay() throws IOException, InterruptedException {
    List<String> one = List.of(leader.name);
    long began = System.nanoTime();
    if (random.nextBoolean()) {
      watchdog.note("no replica hears " + leader.name);
      group.mesh.cutOneWay(one, group.mesh.others(one));
    } else {
      watchdog.note(leader.name + " hears no replica");
      group.mesh.cutOneWay(group.mesh.others(one), one);
    }
    awaitFailover(Fault.CUT_ONE_WAY, began);
    watchdog.sleep(random.nextInt(LONGEST_EXTRA_CUT_MILLIS));
    heal();
  }

  private void strand() throws IOException, InterruptedException {
    StoreNode node = named("strand", follower());
    node.keepDown();
    Set<Long> logStarts = new HashSet<>();
    watchdog.awaitAtMost(
        LONGEST_STRANDING,
        () ->
            logStarts.add(group.metric(leader, "group.log.first-index"))
                && logStarts.size() > PURGES_TO_STRAND);
    node.revive();
    awaitRejoin(node);
  }

  /** No other fault comes until it votes again, since the group cannot spare a second copy. */
  private void wipe() throws IOException, InterruptedException {
    StoreNode node = named("wipe", anyReplica());
    node.wipe();
    awaitRejoin(node);
  }

  private void awaitRejoin(StoreNode node) throws IOException, InterruptedException {
    leadership.awaitHealthy();
    watchdog.note(
        "%s is back, %s"
            .formatted(node.name, group.metric(node, "group.seeds") > 0 ? "seeded" : "by the log"));
  }

  private void awaitFailover(Fault fault, long beganNanos)
      throws IOException, InterruptedException {
    CompletableFuture<Long> commit = register.nextCommit();
    StoreNode successor = leadership.awaitSuccessor(leader, term);
    watchdog.await("commits did not resume under " + successor.name, commit::isDone);
    Duration outage = Duration.ofNanos(commit.join() - beganNanos);
    failovers.add(fault, outage);
    watchdog.note(
        "%s leads, and commits resumed after %s ms".formatted(successor.name, outage.toMillis()));
  }

  private void heal() {
    boolean reset = random.nextBoolean();
    watchdog.note(reset ? "heal, and reset what was cut" : "heal, and deliver what was held");
    group.mesh.heal(reset);
  }

  private StoreNode anyReplica() {
    return random.nextBoolean() ? leader : follower();
  }

  private StoreNode named(String action, StoreNode node) {
    watchdog.note(action + " " + node.name);
    return node;
  }

  private void stallDisk(Fault fault) throws IOException, InterruptedException {
    StoreNode any = anyReplica();
    switch (fault) {
      case SLOW_LEADER -> slow(leader.tc);
      case SLOW_FOLLOWER -> slow(follower().tc);
      case SLOW_DC -> slow(any.nextDc(fault).server());
      case HANG_LEADER -> hangLeader();
      case HANG_FOLLOWER -> hang(follower().tc);
      case HANG_DC -> hang(any.nextDc(fault).server());
      case HANG_RESEND -> hangAcrossResend();
      default -> throw new IllegalArgumentException(fault + " does not affect a replica's disk");
    }
  }

  private void slow(SupervisedServer server) throws IOException, InterruptedException {
    disturbLeaderAndEnd(stall(server).slow().waitRandomTime());
  }

  private void hang(SupervisedServer server) throws IOException, InterruptedException {
    DiskStall stall = stall(server).hang();
    BooleanSupplier isOver = Watchdog.after(stall.anyLength());
    do {
      awaitCommit(server);
    } while (!isOver.getAsBoolean());
    stall.awaitReport();
    awaitCommit(server);
    disturbLeaderAndEnd(stall);
  }

  private void hangLeader() throws IOException, InterruptedException {
    long began = System.nanoTime();
    DiskStall stall = stall(leader.tc).hang();
    Duration outage = Duration.ofNanos(awaitCommit(leader.tc) - began);
    failovers.add(Fault.HANG_LEADER, outage);
    watchdog.note("commits resumed after %s ms".formatted(outage.toMillis()));
    stall.awaitReport().waitRandomTime().end();
  }

  private long awaitCommit(SupervisedServer hung) throws IOException, InterruptedException {
    CompletableFuture<Long> commit = register.nextCommit();
    String failure = "with the disk of %s hung, the group committed nothing".formatted(hung.name);
    watchdog.awaitWithin(LONGEST_OUTAGE, failure, commit::isDone);
    return commit.join();
  }

  /** Waits for no successor, since the stalled replica may be needed to elect one. */
  private void disturbLeaderAndEnd(DiskStall stall) throws IOException, InterruptedException {
    switch (random.nextInt(5)) {
      case 0 -> {
        named("kill", leader).kill();
        stall.waitRandomTime();
      }
      case 1 -> {
        named("pause", leader).tc.suspend();
        stall.waitRandomTime();
        leader.tc.resume();
      }
      case 2 -> {
        watchdog.note("cut off " + leader.name);
        group.mesh.isolate(List.of(leader.name));
        stall.waitRandomTime();
        group.mesh.heal(/* reset= */ random.nextBoolean());
      }
      case 3 -> leadership.offerTo(follower());
      default -> {}
    }
    stall.end();
  }

  /**
   * Checks that followers never acknowledge entries that they have not stored.
   *
   * <p>The leader's majority depends on followers whose syncs hang, with appends queued behind
   * them. Lost appends make the leader send those again, along with a newer round. If the followers
   * take that for a duplicate, they acknowledge the newer round when their disks heal. The leader
   * can send no more by then, and is killed, so its successor has only what they did store.
   */
  private void hangAcrossResend() throws IOException, InterruptedException {
    List<String> one = List.of(leader.name);
    List<DiskStall> stalls = new ArrayList<>();
    List<String> hung = new ArrayList<>();
    for (StoreNode node : followers.subList(0, followers.size() / 2)) {
      stalls.add(stall(node.tc).hang());
      hung.add(node.name);
    }
    awaitCommit(follower().tc);
    awaitCommit(follower().tc);

    watchdog.note(
        "lose what %s sends, and let it reach only the hung replicas".formatted(leader.name));
    List<String> sound =
        group.mesh.others(one).stream().filter(name -> !hung.contains(name)).toList();
    group.mesh.cut(one, sound); // Both ways, or one of them could lead with its vote.
    group.mesh.sever(one, hung);
    CompletableFuture<Long> commit = register.nextCommit();
    watchdog.sleep(MOMENT_MILLIS);
    group.mesh.mend(one, hung);
    if (watchdog.awaitAtMost(
        Duration.ofMillis(random.nextInt(2, 6) * (long) MOMENT_MILLIS), commit::isDone)) {
      throw new StoreFailure("a commit was acknowledged that no majority could have synced");
    }

    group.mesh.cutOneWay(one, hung);
    for (DiskStall stall : stalls) {
      stall.heal();
    }
    watchdog.sleep(2 * MOMENT_MILLIS);

    watchdog.note("kill " + leader.name);
    long lastTerm = group.termLedBy(leader);
    leader.keepDown();
    group.mesh.heal(/* reset= */ true);
    leadership.awaitSuccessor(leader, lastTerm);
    leader.revive();
  }

  private DiskStall stall(SupervisedServer server) {
    return new DiskStall(server, random, watchdog);
  }
}
