package io.noticedb.torture;

import io.noticedb.api.Store;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.torture.cluster.Folders;
import io.noticedb.torture.cluster.Launcher;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.workload.Load;
import io.noticedb.torture.workload.Recipe;
import io.noticedb.torture.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Sets a drill up, runs it, and cleans up. */
public final class Torture {
  static final Duration CLIENT_TIMEOUT = Duration.ofSeconds(3);

  private final Plan plan;
  private final Consumer<String> progress;
  private final Path folder;
  private final long beganNanos = System.nanoTime();

  private Torture(Plan plan, Consumer<String> progress) throws IOException {
    this.plan = plan;
    this.progress = progress;
    folder = Files.createTempDirectory(plan.scratchParent(), "noticedb-torture-").toAbsolutePath();
  }

  /**
   * Runs a drill, which an interrupt ends early. It leaves no process behind, and no file unless it
   * has failed.
   *
   * @param progress is given a line for each event
   * @throws IOException if the drill itself cannot go on, which says nothing of the store
   */
  public static Verdict run(Plan plan, Consumer<String> progress) throws IOException {
    Torture drill = new Torture(plan, progress);
    drill.note(
        "drill for %s s with seed %s in %s"
            .formatted(plan.duration().toSeconds(), plan.seed(), drill.folder));
    Verdict verdict = null;
    try {
      verdict = drill.run();
      return verdict;
    } finally {
      if (verdict != null && verdict.result() == Verdict.Result.FAILED) {
        verdict.lines().forEach(drill::record);
      } else {
        Folders.delete(drill.folder);
      }
    }
  }

  private Verdict run() throws IOException {
    Launcher launcher =
        new Launcher(plan.program(), folder, plan.faults().stream().anyMatch(Fault::affectsDisk));
    try (StoreUnderTest target = newTarget(launcher);
        Store store = connect(target.address(), CLIENT_TIMEOUT)) {
      Random seeds = new Random(plan.seed());
      List<Load> workloads =
          Stream.of(Recipe.values())
              .filter(recipe -> recipe != Recipe.CROSS || plan.dcs() > 1 || plan.reshapes())
              .<Load>map(
                  recipe ->
                      Workload.start(recipe, store, plan.replicas() > 1, seeds.nextLong(), folder))
              .toList();
      try {
        Schedule schedule = new Schedule(plan, target, workloads, this::note);
        Exception stoppedBy = follow(schedule);
        return Verdict.of(
            plan,
            folder,
            schedule.loads(),
            schedule.injected(),
            target.failPointTallies(),
            target.figures(),
            stoppedBy);
      } finally {
        workloads.forEach(Load::close);
      }
    } catch (StoreFailure | InterruptedException beforeAnyLoad) {
      return Verdict.of(plan, folder, List.of(), Map.of(), List.of(), List.of(), beforeAnyLoad);
    }
  }

  private StoreUnderTest newTarget(Launcher launcher) throws IOException, InterruptedException {
    if (plan.replicas() > 1) {
      return new ReplicatedStore(plan, launcher, this::note);
    }
    return plan.reshapes()
        ? new ReshapedStore(plan, launcher, this::note)
        : new SingleStore(plan, launcher, this::note);
  }

  static Store connect(String address, Duration timeout) {
    return NoticeDbClient.connect(address, ClientOptions.defaults().withTimeout(timeout));
  }

  /** Returns what cut the schedule short, if anything did. */
  private static @Nullable Exception follow(Schedule schedule) throws IOException {
    try {
      schedule.run();
      return null;
    } catch (StoreFailure | InterruptedException e) {
      return e;
    } catch (IOException e) {
      if (Thread.interrupted()) { // An interrupt can surface as a failed read of a file.
        return e;
      }
      throw e;
    }
  }

  /** Shows an event, and keeps it with a time that can be matched to the servers' logs. */
  private void note(String event) {
    long seconds = Duration.ofNanos(System.nanoTime() - beganNanos).toSeconds();
    progress.accept(String.format(Locale.ROOT, "%3d:%02d  %s", seconds / 60, seconds % 60, event));
    record(Instant.now() + " " + event);
  }

  private void record(String line) {
    try {
      Files.writeString(
          folder.resolve("drill.log"),
          line + "\n",
          StandardOpenOption.CREATE,
          StandardOpenOption.APPEND);
    } catch (IOException e) {
      progress.accept("cannot write to drill.log: " + e.getMessage());
    }
  }
}
