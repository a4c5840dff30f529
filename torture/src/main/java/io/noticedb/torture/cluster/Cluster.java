package io.noticedb.torture.cluster;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** A TC and a DC on one store, each reached through a proxy. One thread may call. */
public final class Cluster implements AutoCloseable {
  /** Both budgets are below one round of bulk writes, so pages are evicted and writers held. */
  private static final String TC_MEMORY = "16MiB";

  private static final String DC_MEMORY = "4MiB";

  /** Outlasts a watcher's absence in any fault, and is soon outgrown, so the log is truncated. */
  private static final String WATCH_HISTORY = "96MiB";

  public final Server tc;
  public final Server dc;
  public final Proxy toTc;
  public final Proxy toDc;

  private final Launcher launcher;
  private final Path data;
  private final Random random;
  private final Consumer<String> journal;

  /**
   * Prepares the servers, which {@link #tend} starts. If {@code armed}, they halt at fail points.
   */
  public Cluster(Launcher launcher, boolean armed, long seed, Consumer<String> journal)
      throws IOException, InterruptedException {
    this.launcher = launcher;
    this.journal = journal;
    data = launcher.folder().resolve("data");
    random = new Random(seed);
    List<String> dcPoints = armed ? failPoints("dc") : List.of();
    List<String> tcPoints = armed ? failPoints("tc") : List.of();
    dc = server("dc", dcPoints, "--memory", DC_MEMORY);
    toDc = new Proxy(dc::port);
    tc =
        server(
            "tc",
            tcPoints,
            "--memory",
            TC_MEMORY,
            "--watch-history-size",
            WATCH_HISTORY,
            "--dc",
            toDc.address());
    toTc = new Proxy(tc::port);
  }

  private List<String> failPoints(String role) throws IOException, InterruptedException {
    return launcher.run(role + "-fail-points", role, "--fail-at", "list");
  }

  private Server server(String role, List<String> points, String... flags) {
    List<String> arguments =
        new ArrayList<>(
            List.of(role, "--listen", Proxy.HOST + ":0", "--data", data.resolve(role).toString()));
    Collections.addAll(arguments, flags);
    return new Server(
        arguments,
        launcher,
        new Rota(points, new Random(random.nextLong()), System::nanoTime),
        journal);
  }

  /** Starts whichever server is down, and throws if one went down without cause. Does not wait. */
  public void tend() throws IOException, InterruptedException {
    dc.tend();
    tc.tend();
  }

  public boolean isUp() {
    return tc.port().isPresent() && dc.port().isPresent();
  }

  /** Moves on from fail points that have not fired in good time. */
  public void rotateFailPoints() throws IOException, InterruptedException {
    tc.stopIfOverdue();
    dc.stopIfOverdue();
  }

  /** No fail point fires after this. */
  public void disarm() throws IOException, InterruptedException {
    tc.disarm();
    dc.disarm();
  }

  /** Stops both servers cleanly, and has {@code noticedb verify} check their files. */
  public void stopAndVerify() throws IOException, InterruptedException {
    tc.stop();
    dc.stop();
    launcher.run("verify", "verify", "--data", data.toString());
  }

  public List<Rota.Tally> failPointTallies() {
    return Stream.concat(tc.tallies().stream(), dc.tallies().stream()).toList();
  }

  @Override
  public void close() {
    tc.destroy();
    dc.destroy();
    toTc.close();
    toDc.close();
  }
}
