package io.noticedb.torture;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Store;
import io.noticedb.torture.cluster.FailPointSchedule;
import io.noticedb.torture.cluster.Launcher;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.cluster.StoreNode;
import io.noticedb.torture.workload.Recipe;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;

/** A TC and its DCs, or one {@code serve}. They reach their fail points by themselves. */
sealed class SingleStore implements StoreUnderTest permits ReshapedStore {
  private final Plan plan;
  final StoreNode node;

  SingleStore(Plan plan, Launcher launcher, Consumer<String> journal)
      throws IOException, InterruptedException {
    this.plan = plan;

    boolean armed = plan.faults().contains(Fault.FAIL_AT);
    List<String> dcPoints = armed && plan.dcs() > 0 ? launcher.failPoints("dc") : List.of();
    List<String> tcPoints =
        armed
            ? launcher.failPoints(plan.dcs() == 0 ? "serve" : "tc").stream()
                // Only a change of the layout passes these, and it is over before their turn would
                // come.
                .filter(point -> point.startsWith("move.") == plan.reshapes())
                .toList()
            : List.of();
    Random seeds = new Random(plan.seed());
    node =
        new StoreNode(
            "",
            launcher,
            Recipe.firstKeys(plan.dcs()),
            role ->
                new FailPointSchedule(
                    role.equals("dc") ? dcPoints : tcPoints,
                    new Random(seeds.nextLong()),
                    System::nanoTime),
            journal);
    node.armAlways();
  }

  @Override
  public String address() {
    return node.toTc.address();
  }

  @Override
  public List<StoreNode> nodes() {
    return List.of(node);
  }

  @Override
  public List<Fault> faultsPerRound() {
    return plan.faults().stream().filter(fault -> fault != Fault.FAIL_AT).sorted().toList();
  }

  @Override
  public void inject(Fault fault, Random random, Watchdog watchdog)
      throws IOException, InterruptedException {
    if (!fault.affectsDisk()) {
      NodeFaults.inject(fault, node, random);
      return;
    }
    boolean ofTc = fault == Fault.SLOW_TC || fault == Fault.HANG_TC;
    DiskStall stall = new DiskStall(ofTc ? node.tc : node.nextDc(fault).server(), random, watchdog);
    if (fault == Fault.SLOW_TC || fault == Fault.SLOW_DC) {
      stall.slow();
    } else {
      stall.hang();
      if (ofTc) {
        checkNothingCommits();
      }
      stall.awaitReport();
    }
    stall.waitRandomTime().end();
  }

  /** A kill keeps what was written and not synced, so no workload would miss such a commit. */
  private void checkNothingCommits() {
    try (Store store = Torture.connect(address(), Torture.CLIENT_TIMEOUT)) {
      store.put("unsynced", "");
    } catch (NoticeDbException expected) {
      return;
    }
    throw new StoreFailure("a commit was acknowledged while no sync of the TC could return");
  }

  @Override
  public void rotateFailPoints() throws IOException, InterruptedException {
    node.rotateFailPoints();
  }

  @Override
  public List<FailPointSchedule.Tally> failPointTallies() {
    return node.failPointTallies();
  }

  @Override
  public void close() {
    node.close();
  }
}
