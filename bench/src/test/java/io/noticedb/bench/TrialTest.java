package io.noticedb.bench;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.Plan;
import io.noticedb.bench.load.Workload;
import io.noticedb.bench.process.Fork;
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
class TrialTest {
  private static final Plan TINY = new Plan(2_000, Duration.ZERO, Duration.ofMillis(20), 1);

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({"NOTICEDB, EMBEDDED", "NOTICEDB, DURABLE", "LMDB, EMBEDDED", "ROCKSDB, COLD"})
  void givesAResultForEachRow(Contender system, Setting setting) throws Exception {
    List<Trial.Row> rows =
        Arrays.stream(Workload.values())
            .filter(workload -> workload.setting == setting)
            .map(workload -> new Trial.Row(workload, 2))
            .toList();

    List<Result> results =
        new Trial(system, "", rows, TINY, List.of(), new Profiler(null)).run(directory);

    assertThat(results)
        .map(Result::workload)
        .isEqualTo(rows.stream().map(row -> row.workload().toString()).toList());
    assertThat(results).allMatch(result -> (result.storage() != null) == (setting == Setting.COLD));
  }

  @Test
  void aMissingPeerIsAGapThatNamesItsPackage() throws InterruptedException {
    Comparison comparison =
        new Comparison(new RunOptions(), new Fork(directory, List.of()), new Programs(directory));

    comparison.run(
        List.of(Workload.SERVED_GET),
        List.of(Contender.POSTGRES, Contender.ETCD),
        Setting::usualCallers);

    assertThat(comparison.report.markdown())
        .contains("Not measured: postgres on served-get", "Debian's package postgresql")
        .contains("Not measured: etcd on served-get", "Debian's package etcd-server");
    assertThat(comparison.hasFailed()).isFalse();
  }
}
