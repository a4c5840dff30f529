package io.noticedb.bench;

import io.noticedb.bench.process.Fork;
import io.noticedb.bench.process.Job;
import io.noticedb.bench.report.Result;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Trials of one system that share a JVM and a store. The cold rows have a store of their own. */
record Series(List<SettingRun> trials) implements Job<Series.Outcome> {
  /** The results of the trials that ended well, and why the next did not. */
  record Outcome(List<Result> results, @Nullable String failure) implements Serializable {
    /** The results, if every trial ended well. */
    List<Result> whole() throws IOException {
      if (failure != null) {
        throw new IOException(failure);
      }
      return results;
    }
  }

  @Override
  public Outcome run(Path directory) throws IOException, InterruptedException {
    List<Result> results = new ArrayList<>();
    try {
      runOnOneStore(trials.stream().filter(trial -> !trial.isCold()).toList(), directory, results);
      runOnOneStore(
          trials.stream().filter(SettingRun::isCold).toList(), directory.resolve("cold"), results);
      return new Outcome(results, null);
    } catch (IOException | RuntimeException e) {
      if (Fork.isStopping()) {
        throw e;
      } else if (e instanceof RuntimeException) {
        e.printStackTrace();
      }
      return new Outcome(results, Objects.requireNonNullElse(e.getMessage(), e.toString()));
    }
  }

  private static void runOnOneStore(List<SettingRun> sharing, Path directory, List<Result> results)
      throws IOException, InterruptedException {
    if (sharing.isEmpty()) {
      return;
    }
    try (LoadedStore store =
        new LoadedStore(sharing.get(0).system(), Files.createDirectories(directory))) {
      for (SettingRun trial : sharing) {
        results.addAll(trial.run(store));
      }
    }
  }

  /** The time limit is so generous that only a hang reaches it. */
  Duration limit() {
    return trials.stream().map(SettingRun::limit).reduce(Duration.ZERO, Duration::plus);
  }
}
