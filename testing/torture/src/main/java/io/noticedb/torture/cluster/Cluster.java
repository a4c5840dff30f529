package io.noticedb.torture.cluster;

import static java.util.stream.Collectors.joining;

import io.noticedb.torture.cluster.StatusPoller.Status;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** The replicas of one store, and who leads them. One thread may call, except for the terms. */
public final class Cluster implements AutoCloseable {
  /** Small, so that the log is purged all the time and a long absence needs a copy of the store. */
  private static final String CATCH_UP_SIZE = "4MiB";

  public final Mesh mesh;

  private final List<StoreNode> nodes = new ArrayList<>();
  private final List<StatusPoller> pollers = new ArrayList<>();
  private final Launcher launcher;

  /**
   * Prepares the replicas, which {@link StoreNode#supervise} starts.
   *
   * @param firstKeys as for each {@link StoreNode}
   * @param failPoints is told of every halt
   */
  public Cluster(
      Launcher launcher,
      int replicas,
      List<String> firstKeys,
      FailPointSchedule failPoints,
      Consumer<String> journal)
      throws IOException {
    this.launcher = launcher;
    List<String> names =
        IntStream.range(0, replicas).mapToObj(i -> Character.toString('a' + i)).toList();
    mesh = new Mesh(names);
    for (String name : names) {
      Path hosts = Files.write(launcher.folder().resolve("hosts-" + name), mesh.hosts(name));
      Launcher own = launcher.withJavaOption("-Djdk.net.hosts.file=" + hosts);
      StoreNode node = new StoreNode(name, own, firstKeys, role -> failPoints, journal);
      node.tc.addFlags("--node", name, "--peers", mesh.peers(), "--advertise", node.toTc.address());
      node.tc.addFlags("--catch-up-size", CATCH_UP_SIZE);
      nodes.add(node);
    }
    nodes.forEach(node -> pollers.add(new StatusPoller(node)));
  }

  public List<StoreNode> nodes() {
    return List.copyOf(nodes);
  }

  /** Every replica's address for clients, with commas between. */
  public String addresses() {
    return nodes.stream().map(node -> node.toTc.address()).collect(joining(","));
  }

  /** The term in which a replica last said that it leads, or 0. Any thread may call. */
  public long termLedBy(StoreNode node) {
    return statusOf(node).termLed();
  }

  /** The replica that claims the lead in the latest term. */
  public Optional<StoreNode> leader() {
    return nodes.stream()
        .filter(node -> termLedBy(node) > 0)
        .max(Comparator.comparingLong(this::termLedBy));
  }

  /** One of the metrics that a replica last reported, or 0. */
  public long metric(StoreNode node, String name) {
    return statusOf(node).get(name);
  }

  /** The leader, if all have said since that time that they are healthy voters in its term. */
  public Optional<StoreNode> leaderOfAll(long sinceNanos) {
    return leader().filter(leader -> isFollowedByAll(statusOf(leader), sinceNanos));
  }

  private boolean isFollowedByAll(Status led, long sinceNanos) {
    return nodes.stream().allMatch(StoreNode::isUp)
        && led.get("group.members") == nodes.size()
        && led.get("group.members.away") == 0
        && pollers.stream().allMatch(poller -> poller.last().follows(led, sinceNanos));
  }

  /** Runs {@code noticedb group lead}, and says whether it succeeded. */
  public boolean handLeadTo(StoreNode node) throws IOException, InterruptedException {
    return launcher.exitCodeOf("group-lead", "group", "lead", node.name, "--server", addresses())
        == 0;
  }

  private Status statusOf(StoreNode node) {
    return pollers.get(nodes.indexOf(node)).last();
  }

  @Override
  public void close() {
    pollers.forEach(StatusPoller::close);
    nodes.forEach(StoreNode::close);
    mesh.close();
  }
}
