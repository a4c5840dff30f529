package io.noticedb.torture;

import io.noticedb.api.AbortedException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Store;
import io.noticedb.api.UnavailableException;
import io.noticedb.torture.cluster.Cluster;
import io.noticedb.torture.cluster.FailPointSchedule;
import io.noticedb.torture.cluster.Launcher;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.cluster.StoreNode;
import io.noticedb.torture.workload.Load;
import io.noticedb.torture.workload.Recipe;
import io.noticedb.torture.workload.RegisterLoad;
import io.noticedb.torture.workload.RegisterLoad.PinnedReplica;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** A group of replicas, which must end with the same records. */
final class ReplicatedStore implements StoreUnderTest {
  private static final Duration PINNED_TIMEOUT = Duration.ofSeconds(1);
  private static final Duration SCAN_TIMEOUT = Duration.ofSeconds(30);
  private static final int MOST_SCANS = 5;

  private final Plan plan;
  private final Path folder;
  private final Consumer<String> journal;
  private final GroupHalts halts;
  private final Cluster group;
  private final Store client;
  private final RegisterLoad register;
  private final Failovers failovers = new Failovers();

  ReplicatedStore(Plan plan, Launcher launcher, Consumer<String> journal)
      throws IOException, InterruptedException {
    this.plan = plan;
    this.journal = journal;
    folder = launcher.folder();
    halts = new GroupHalts(plan, launcher);
    group =
        new Cluster(
            launcher, plan.replicas(), Recipe.firstKeys(plan.dcs()), halts.failPoints, journal);
    client = Torture.connect(group.addresses(), Torture.CLIENT_TIMEOUT);
    List<PinnedReplica> pins = new ArrayList<>();
    for (StoreNode node : group.nodes()) {
      Supplier<Store> connect = () -> Torture.connect(node.toTc.address(), PINNED_TIMEOUT);
      pins.add(new PinnedReplica(node.name, connect, () -> group.termLedBy(node)));
    }
    register = RegisterLoad.start(client, pins);
  }

  @Override
  public String address() {
    return group.addresses();
  }

  @Override
  public List<Load> ownLoads() {
    return List.of(register);
  }

  /** Among other faults, fail points come more often because they are many. */
  @Override
  public List<Fault> faultsPerRound() {
    List<Fault> round = new ArrayList<>();
    for (Fault fault : plan.faults().stream().sorted().toList()) {
      round.addAll(Collections.nCopies(fault == Fault.FAIL_AT ? 4 : 1, fault));
    }
    return round;
  }

  @Override
  public List<StoreNode> nodes() {
    return group.nodes();
  }

  @Override
  public void inject(Fault fault, Random random, Watchdog watchdog)
      throws IOException, InterruptedException {
    if (fault == Fault.FAIL_AT
        || fault == Fault.WIPE
        || fault == Fault.KILL_LEADER
        || fault.affectsDisk()) {
      disarm(); // A wipe needs the others healthy, and a failover is timed with a majority up.
    }
    LeaderControl leadership = new LeaderControl(group, watchdog);
    GroupFaults faults = new GroupFaults(leadership, register, failovers, random);
    if (fault == Fault.FAIL_AT) {
      halts.haltNext(faults.follower(), leadership, random);
    } else {
      faults.inject(fault);
    }
  }

  @Override
  public void conclude(Watchdog watchdog) throws IOException, InterruptedException {
    journal.accept("compare the replicas' records");
    compareReplicas(new LeaderControl(group, watchdog));
    StoreUnderTest.super.conclude(watchdog);
  }

  /** The leader comes last, so that a hand-over ends any commit that is still on its way. */
  private void compareReplicas(LeaderControl leadership) throws IOException, InterruptedException {
    List<StoreNode> nodes = new ArrayList<>(group.nodes());
    Collections.rotate(nodes, -1 - nodes.indexOf(leadership.awaitHealthy()));
    StoreNode first = nodes.remove(0);
    StoreDump expected = contentsOf(first, leadership);
    for (StoreNode node : nodes) {
      Optional<String> difference = contentsOf(node, leadership).differenceFrom(expected);
      if (difference.isPresent()) {
        throw new StoreFailure(
            "replicas %s and %s differ: %s".formatted(node.name, first.name, difference.get()));
      }
    }
    journal.accept("each replica has the same %s records".formatted(expected.lines().size()));
  }

  /** Only a leader is read, and a scan counts only if this replica led from before it to after. */
  private StoreDump contentsOf(StoreNode node, LeaderControl leadership)
      throws IOException, InterruptedException {
    for (int left = MOST_SCANS; left > 0; left--) {
      leadership.handTo(node);
      long term = group.termLedBy(node);
      try (Store store = Torture.connect(node.toTc.address(), SCAN_TIMEOUT)) {
        StoreDump contents = StoreDump.of(store);
        if (leadership.awaitHealthy().equals(node) && group.termLedBy(node) == term) {
          Files.write(folder.resolve("records-" + node.name), contents.lines());
          return contents;
        }
      } catch (UnavailableException | AbortedException e) {
        journal.accept("the scan of %s failed: %s".formatted(node.name, e.getMessage()));
      } catch (NoticeDbException e) {
        throw new StoreFailure("the scan of %s failed: %s".formatted(node.name, e.getMessage()));
      }
    }
    throw new StoreFailure(
        "%s did not lead through any of %s scans".formatted(node.name, MOST_SCANS));
  }

  @Override
  public List<FailPointSchedule.Tally> failPointTallies() {
    return halts.failPoints.tallies();
  }

  @Override
  public List<String> figures() {
    List<String> lines = new ArrayList<>(failovers.lines());
    lines.add(
        "Reads of the register: %s answered, and %s sent to a leader that had been replaced"
            .formatted(register.readsAnswered(), register.readsSentToDeposed()));
    return lines;
  }

  @Override
  public void close() {
    register.close();
    client.close();
    group.close();
  }
}
