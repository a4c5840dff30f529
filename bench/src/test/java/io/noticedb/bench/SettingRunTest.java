package io.noticedb.bench;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.RunPlan;
import io.noticedb.bench.process.Fork;
import io.noticedb.bench.process.Profiler;
import io.noticedb.bench.process.Programs;
import io.noticedb.bench.report.Result;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks that the harness works. It judges no speed. */
class SettingRunTest {
  private static final RunPlan TINY = new RunPlan(2_000, Duration.ZERO, Duration.ofMillis(20), 1);

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({"NOTICEDB, DURABLE", "NOTICEDB, SLOW_SYNC", "ROCKSDB, COLD"})
  void givesAResultForEachRow(Contender system, Setting setting) throws Exception {
    SettingRun trial = trial(system, "", setting, TINY);

    List<Result> results = new Series(List.of(trial)).run(directory).whole();

    assertThat(results)
        .map(Result::workload)
        .isEqualTo(trial.rows().stream().map(row -> row.workload().toString()).toList());
    assertThat(results).allMatch(result -> (result.storage() != null) == (setting == Setting.COLD));
  }

  @ParameterizedTest
  @CsvSource({"NOTICEDB, ''", "ROCKSDB, ''", "LMDB, WRITEMAP", "JE, ''"})
  void laterTrialsUseTheFirstOnesRecordsAndAFailureKeepsEarlierRows(
      Contender system, String variant) throws Exception {
    RunPlan unloaded =
        new RunPlan(2 * TINY.records(), TINY.warmUp(), TINY.window(), TINY.windows());
    Series series =
        new Series(
            List.of(
                trial(system, "", Setting.EMBEDDED, TINY),
                trial(system, variant, Setting.DURABLE, TINY),
                trial(system, variant, Setting.DURABLE, unloaded)));

    Series.Outcome outcome = series.run(directory);

    assertThat(outcome.results())
        .map(Result::workload)
        .containsExactly("read", "mixed", "scan", "txn", "txn-durable");
    assertThat(outcome.failure()).contains("wrong or missing value");
  }

  @Test
  void aSeriesRunsInAJvmOfItsOwn() throws Exception {
    Series series = new Series(List.of(trial(Contender.NOTICEDB, "", Setting.DURABLE, TINY)));

    Series.Outcome outcome = new Fork(directory, List.of()).run(series, series.limit());

    assertThat(outcome.whole()).map(Result::workload).containsExactly("txn-durable");
  }

  @Test
  void aMissingPeerIsAGapThatNamesItsPackage() throws InterruptedException {
    Comparison comparison =
        new Comparison(new RunOptions(), new Fork(directory, List.of()), new Programs(directory));

    comparison.run(
        List.of(BenchWorkload.SERVED_GET, BenchWorkload.REPLICATED_PUT),
        List.of(Contender.POSTGRES, Contender.ETCD),
        BenchWorkload::usualCallers);

    assertThat(comparison.report.markdown())
        .contains("Not measured: postgres on served-get:", "Debian's package postgresql")
        .contains(
            "Not measured: etcd on served-get, replicated-put:", "Debian's package etcd-server");
    assertThat(comparison.hasFailed()).isFalse();
  }

  private static SettingRun trial(Contender system, String variant, Setting setting, RunPlan plan) {
    List<SettingRun.Row> rows =
        Arrays.stream(BenchWorkload.values())
            .filter(workload -> workload.setting == setting)
            .map(workload -> new SettingRun.Row(workload, 2, plan))
            .toList();
    return new SettingRun(system, variant, rows, List.of(), new Profiler(null));
  }
}
