package io.noticedb.torture.cluster;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The processes on one copy of the store, each reached through a proxy: a TC and its DCs, or one
 * {@code serve}. One thread may call.
 */
public final class StoreNode implements AutoCloseable {
  /** A DC, and the TC's way to it. */
  public record Dc(SupervisedServer server, Proxy link, Path folder) {}

  /** Both budgets are below one round of bulk writes, so pages are evicted and writers held. */
  private static final String TC_MEMORY = "16MiB";

  private static final String DC_MEMORY = "8MiB"; // With less, long keys can fill it.
  private static final String SERVE_MEMORY = "20MiB";

  /** Outlasts a watcher's absence in any fault, and is soon outgrown, so the log is truncated. */
  private static final String WATCH_HISTORY = "96MiB";

  /** Empty unless it is a replica. */
  public final String name;

  /** The process that clients call. */
  public final SupervisedServer tc;

  public final Proxy toTc;

  /** Those that run. */
  private final List<Dc> dcs = new ArrayList<>();

  /** With those that are yet to join, or have left. */
  private final List<Dc> allDcs = new ArrayList<>();

  private final Function<String, FailPointSchedule> failPointsByRole;
  private final Consumer<String> journal;
  private final Map<Object, Integer> faultCounts = new HashMap<>();
  private final Launcher launcher;
  private final Path data;
  private boolean keptDown;

  /**
   * Prepares the servers, which {@link #supervise} starts.
   *
   * @param firstKeys the first key of each DC, which is empty for the first; none for {@code serve}
   * @param failPointsByRole gives a server its fail points, by its subcommand
   */
  public StoreNode(
      String name,
      Launcher launcher,
      List<String> firstKeys,
      Function<String, FailPointSchedule> failPointsByRole,
      Consumer<String> journal)
      throws IOException {
    this.name = name;
    this.launcher = launcher;
    this.failPointsByRole = failPointsByRole;
    this.journal = journal;
    data = launcher.folder().resolve("data").resolve(name);
    String role = firstKeys.isEmpty() ? "serve" : "tc";
    tc =
        new SupervisedServer(
            title(name, role), role, launcher, failPointsByRole.apply(role), journal);
    tc.addFlags("--watch-history-size", WATCH_HISTORY);
    if (firstKeys.isEmpty()) {
      tc.addFlags("--memory", SERVE_MEMORY, "--data", data.toString());
    } else {
      tc.addFlags("--memory", TC_MEMORY, "--data", data.resolve("tc").toString());
    }
    for (String key : firstKeys) {
      Dc dc = prepareDc();
      dcs.add(dc);
      tc.addFlags("--dc", (key.isEmpty() ? "" : key + "=") + dc.link().address());
    }
    toTc = new Proxy(tc::port);
  }

  private static String title(String node, String part) {
    return node.isEmpty() ? part : part + "-" + node;
  }

  /** Prepares a further DC, which does not run until it is enlisted. */
  public Dc prepareDc() throws IOException {
    String folder = allDcs.isEmpty() ? "dc" : "dc" + allDcs.size();
    SupervisedServer server =
        new SupervisedServer(
            title(name, folder), "dc", launcher, failPointsByRole.apply("dc"), journal);
    Dc dc = new Dc(server, new Proxy(server::port), data.resolve(folder));
    server.addFlags("--memory", DC_MEMORY, "--data", dc.folder().toString());
    allDcs.add(dc);
    return dc;
  }

  /** Has a DC run from now on. The TC is not told. */
  public void enlist(Dc dc) {
    dcs.add(dc);
  }

  /** Stops a DC for good, and deletes its folder. */
  public void retire(Dc dc) throws IOException, InterruptedException {
    dcs.remove(dc);
    wipe(dc);
  }

  public List<Dc> dcs() {
    return List.copyOf(dcs);
  }

  /** Chooses the DCs round-robin, separately for each kind of fault. */
  public Dc nextDc(Object fault) {
    return dcs.get((faultCounts.merge(fault, 1, Integer::sum) - 1) % dcs.size());
  }

  /** Starts whichever server is down, and throws if one went down without cause. Does not wait. */
  public void supervise() throws IOException, InterruptedException {
    if (keptDown) {
      return;
    }
    for (SupervisedServer server : dcsThenTc()) {
      server.supervise();
    }
  }

  public boolean isUp() {
    return dcsThenTc().stream().allMatch(server -> server.port().isPresent());
  }

  /** Kills the process that clients call first, so that it does not see its DCs go. */
  public void kill() throws IOException, InterruptedException {
    for (SupervisedServer server : tcThenDcs()) {
      server.kill();
    }
  }

  /** Kills it, and starts nothing until {@link #revive}. */
  public void keepDown() throws IOException, InterruptedException {
    kill();
    keptDown = true;
  }

  public void revive() {
    keptDown = false;
  }

  /** Kills it, and deletes all that it has stored. */
  public void wipe() throws IOException, InterruptedException {
    kill();
    Folders.delete(data);
    Files.createDirectory(data);
  }

  /** Kills one DC, and deletes its folder. */
  public void wipe(Dc dc) throws IOException, InterruptedException {
    dc.server().kill();
    journal.accept("delete the folder of " + dc.server().name);
    Folders.delete(dc.folder());
  }

  /** Moves on from fail points that have not fired in good time. */
  public void rotateFailPoints() throws IOException, InterruptedException {
    for (SupervisedServer server : dcsThenTc()) {
      server.stopIfOverdue();
    }
  }

  /** From now on each start of each server has a fail point armed. */
  public void armAlways() {
    allServers().forEach(SupervisedServer::armAlways);
  }

  /** No fail point fires after this, until one is armed again. */
  public void disarm() throws IOException, InterruptedException {
    for (SupervisedServer server : dcsThenTc()) {
      server.disarm();
    }
  }

  /** Stops the servers cleanly. */
  public void stop() throws IOException, InterruptedException {
    for (SupervisedServer server : tcThenDcs()) {
      server.stop();
    }
  }

  /** Has {@code noticedb verify} check the files of the stopped servers. */
  public void verify() throws IOException, InterruptedException {
    launcher.run(title(name, "verify"), "verify", "--data", data.toString());
  }

  /** One for each point, summed over the servers that have it. */
  public List<FailPointSchedule.Tally> failPointTallies() {
    Map<String, FailPointSchedule.Tally> byPoint = new LinkedHashMap<>();
    allServers()
        .flatMap(server -> server.failPoints.tallies().stream())
        .forEach(tally -> byPoint.merge(tally.point(), tally, FailPointSchedule.Tally::plus));
    return List.copyOf(byPoint.values());
  }

  private Stream<SupervisedServer> allServers() {
    return Stream.concat(Stream.of(tc), allDcs.stream().map(Dc::server));
  }

  private List<SupervisedServer> tcThenDcs() {
    return Stream.concat(Stream.of(tc), dcs.stream().map(Dc::server)).toList();
  }

  private List<SupervisedServer> dcsThenTc() {
    return Stream.concat(dcs.stream().map(Dc::server), Stream.of(tc)).toList();
  }

  @Override
  public void close() {
    dcsThenTc().forEach(SupervisedServer::destroy);
    toTc.close();
    allDcs.forEach(dc -> dc.link().close());
  }
}
