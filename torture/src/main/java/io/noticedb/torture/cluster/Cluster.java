package io.noticedb.torture.cluster;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** A TC and its DCs on one store, each reached through a proxy. One thread may call. */
public final class Cluster implements AutoCloseable {
  /** A DC, and the TC's way to it. */
  public record Dc(Server server, Proxy link) {}

  /** Both budgets are below one round of bulk writes, so pages are evicted and writers held. */
  private static final String TC_MEMORY = "16MiB";

  private static final String DC_MEMORY = "4MiB";

  /** Outlasts a watcher's absence in any fault, and is soon outgrown, so the log is truncated. */
  private static final String WATCH_HISTORY = "96MiB";

  public final Server tc;
  public final Proxy toTc;

  private final List<Dc> dcs = new ArrayList<>();
  private final Map<Object, Integer> turns = new HashMap<>();
  private final Launcher launcher;
  private final Path data;
  private final Random random;
  private final Consumer<String> journal;

  /**
   * Prepares the servers, which {@link #tend} starts. If {@code armed}, they halt at fail points.
   *
   * @param boundaries the first key of each DC after the first
   */
  public Cluster(
      Launcher launcher,
      List<String> boundaries,
      boolean armed,
      long seed,
      Consumer<String> journal)
      throws IOException, InterruptedException {
    this.launcher = launcher;
    this.journal = journal;
    data = launcher.folder().resolve("data");
    random = new Random(seed);
    List<String> dcPoints = armed ? failPoints("dc") : List.of();
    List<String> tcPoints = armed ? failPoints("tc") : List.of();
    List<String> tcFlags =
        new ArrayList<>(
            List.of("tc", "--memory", TC_MEMORY, "--watch-history-size", WATCH_HISTORY));
    for (int i = 0; i <= boundaries.size(); i++) {
      Server dc = server(i == 0 ? "dc" : "dc" + i, dcPoints, List.of("dc", "--memory", DC_MEMORY));
      Proxy link = new Proxy(dc::port);
      dcs.add(new Dc(dc, link));
      Collections.addAll(
          tcFlags, "--dc", (i == 0 ? "" : boundaries.get(i - 1) + "=") + link.address());
    }
    tc = server("tc", tcPoints, tcFlags);
    toTc = new Proxy(tc::port);
  }

  private List<String> failPoints(String role) throws IOException, InterruptedException {
    return launcher.run(role + "-fail-points", role, "--fail-at", "list");
  }

  private Server server(String name, List<String> points, List<String> command) {
    List<String> arguments = new ArrayList<>(command);
    Collections.addAll(
        arguments, "--listen", Proxy.HOST + ":0", "--data", data.resolve(name).toString());
    return new Server(
        name,
        arguments,
        launcher,
        new Rota(points, new Random(random.nextLong()), System::nanoTime),
        journal);
  }

  /** Each DC in turn, counted apart for each kind of fault. */
  public Dc nextDc(Object fault) {
    return dcs.get((turns.merge(fault, 1, Integer::sum) - 1) % dcs.size());
  }

  /** Starts whichever server is down, and throws if one went down without cause. Does not wait. */
  public void tend() throws IOException, InterruptedException {
    for (Server server : servers()) {
      server.tend();
    }
  }

  public boolean isUp() {
    return servers().stream().allMatch(server -> server.port().isPresent());
  }

  public void killAll() throws IOException, InterruptedException {
    for (Server server : servers()) {
      server.kill();
    }
  }

  /** Moves on from fail points that have not fired in good time. */
  public void rotateFailPoints() throws IOException, InterruptedException {
    for (Server server : servers()) {
      server.stopIfOverdue();
    }
  }

  /** No fail point fires after this. */
  public void disarm() throws IOException, InterruptedException {
    for (Server server : servers()) {
      server.disarm();
    }
  }

  /** Stops the servers cleanly, and has {@code noticedb verify} check their files. */
  public void stopAndVerify() throws IOException, InterruptedException {
    tc.stop();
    for (Dc dc : dcs) {
      dc.server().stop();
    }
    launcher.run("verify", "verify", "--data", data.toString());
  }

  /** One for each point, summed over the servers that have it. */
  public List<Rota.Tally> failPointTallies() {
    Map<String, Rota.Tally> byPoint = new LinkedHashMap<>();
    Stream.concat(Stream.of(tc), dcs.stream().map(Dc::server))
        .flatMap(server -> server.tallies().stream())
        .forEach(tally -> byPoint.merge(tally.point(), tally, Rota.Tally::plus));
    return List.copyOf(byPoint.values());
  }

  private List<Server> servers() {
    return Stream.concat(dcs.stream().map(Dc::server), Stream.of(tc)).toList();
  }

  @Override
  public void close() {
    servers().forEach(Server::destroy);
    toTc.close();
    dcs.forEach(dc -> dc.link().close());
  }
}
