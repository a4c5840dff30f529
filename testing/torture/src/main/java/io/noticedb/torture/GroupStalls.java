package io.noticedb.torture;

import io.noticedb.torture.cluster.Mesh;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.cluster.StoreNode;
import io.noticedb.torture.cluster.SupervisedServer;
import io.noticedb.torture.workload.RegisterLoad;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/**
 * Injects one disk fault into a group whose replicas are all healthy voters. One thread may call.
 *
 * @param followers in random order
 */
record GroupStalls(
    LeaderControl leadership,
    Watchdog watchdog,
    Mesh mesh,
    RegisterLoad register,
    Failovers failovers,
    Random random,
    StoreNode leader,
    List<StoreNode> followers) {
  /** How long one hung disk may keep a group from committing. */
  private static final Duration LONGEST_OUTAGE = Duration.ofSeconds(10);

  /** This is long enough for a few appends and heartbeats, and too short for an election. */
  private static final int MOMENT_MILLIS = 400;

  void inject(Fault fault) throws IOException, InterruptedException {
    StoreNode follower = followers.get(0);
    StoreNode any = random.nextBoolean() ? leader : follower;
    switch (fault) {
      case SLOW_LEADER -> slow(leader.tc);
      case SLOW_FOLLOWER -> slow(follower.tc);
      case SLOW_DC -> slow(any.nextDc(fault).server());
      case HANG_LEADER -> hangLeader();
      case HANG_FOLLOWER -> hang(follower.tc);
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
        watchdog.note("kill " + leader.name);
        leader.kill();
        stall.waitRandomTime();
      }
      case 1 -> {
        watchdog.note("pause " + leader.name);
        leader.tc.suspend();
        stall.waitRandomTime();
        leader.tc.resume();
      }
      case 2 -> {
        watchdog.note("cut off " + leader.name);
        mesh.isolate(List.of(leader.name));
        stall.waitRandomTime();
        mesh.heal(/* reset= */ random.nextBoolean());
      }
      case 3 -> leadership.offerTo(followers.get(0));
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
    awaitCommit(followers.get(0).tc);
    awaitCommit(followers.get(0).tc);

    watchdog.note(
        "lose what %s sends, and let it reach only the hung replicas".formatted(leader.name));
    List<String> sound = mesh.others(one).stream().filter(name -> !hung.contains(name)).toList();
    mesh.cut(one, sound); // Both ways, or one of them could lead with its vote.
    mesh.sever(one, hung);
    CompletableFuture<Long> commit = register.nextCommit();
    watchdog.sleep(MOMENT_MILLIS);
    mesh.mend(one, hung);
    if (watchdog.awaitAtMost(
        Duration.ofMillis(random.nextInt(2, 6) * (long) MOMENT_MILLIS), commit::isDone)) {
      throw new StoreFailure("a commit was acknowledged that no majority could have synced");
    }

    mesh.cutOneWay(one, hung);
    for (DiskStall stall : stalls) {
      stall.heal();
    }
    watchdog.sleep(2 * MOMENT_MILLIS);

    watchdog.note("kill " + leader.name);
    long term = leadership.group().termLedBy(leader);
    leader.keepDown();
    mesh.heal(/* reset= */ true);
    leadership.awaitSuccessor(leader, term);
    leader.revive();
  }

  private DiskStall stall(SupervisedServer server) {
    return new DiskStall(server, random, watchdog);
  }
}
