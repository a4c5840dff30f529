package io.noticedb.torture;

import io.noticedb.api.Store;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.torture.cluster.Launcher;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.workload.Load;
import io.noticedb.torture.workload.Recipe;
import io.noticedb.torture.workload.Workload;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Sets a drill up, runs it, and cleans up. */
public final class Torture {
  static final Duration CLIENT_TIMEOUT = Duration.ofSeconds(3);

  private Torture() {}

  /**
   * Runs a drill, which an interrupt ends early. It leaves no process behind, and no file unless it
   * has failed.
   *
   * @param progress is given a line for each event
   * @throws IOException if the drill itself cannot go on, which says nothing of the store
   */
  public static Verdict run(Plan plan, Consumer<String> progress) throws IOException {
    DrillDirectory scratch = new DrillDirectory(plan.scratchParent(), progress);
    scratch.note(
        "drill for %s s with seed %s in %s"
            .formatted(plan.duration().toSeconds(), plan.seed(), scratch.folder));
    Verdict verdict = null;
    try {
      verdict = drill(plan, scratch);
      return verdict;
    } finally {
      if (verdict != null && verdict.result() == Verdict.Result.FAILED) {
        verdict.lines().forEach(scratch::record);
      } else {
        scratch.delete();
      }
    }
  }

  private static Verdict drill(Plan plan, DrillDirectory scratch) throws IOException {
    Launcher launcher =
        new Launcher(
            plan.program(), scratch.folder, plan.faults().stream().anyMatch(Fault::affectsDisk));
    try (StoreUnderTest target =
            plan.replicas() == 1
                ? new SingleStore(plan, launcher, scratch::note)
                : new ReplicatedStore(plan, launcher, scratch::note);
        Store store = connect(target.address(), CLIENT_TIMEOUT)) {
      Random seeds = new Random(plan.seed());
      List<Load> workloads =
          Stream.of(Recipe.values())
              .filter(recipe -> recipe != Recipe.CROSS || plan.dcs() > 1)
              .<Load>map(recipe -> Workload.start(recipe, store, seeds.nextLong(), scratch.folder))
              .toList();
      try {
        Schedule schedule = new Schedule(plan, target, workloads, scratch::note);
        Exception stoppedBy = follow(schedule);
        return Verdict.of(
            plan,
            scratch.folder,
            schedule.loads(),
            schedule.injected(),
            target.failPointTallies(),
            target.figures(),
            stoppedBy);
      } finally {
        workloads.forEach(Load::close);
      }
    } catch (StoreFailure | InterruptedException beforeAnyLoad) {
      return Verdict.of(
          plan, scratch.folder, List.of(), Map.of(), List.of(), List.of(), beforeAnyLoad);
    }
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
}
