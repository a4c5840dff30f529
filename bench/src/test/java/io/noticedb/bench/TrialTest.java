package io.noticedb.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Checks that the harness works and checks what it reads. It judges no speed. */
class TrialTest {
  private static final Plan TINY = new Plan(2_000, Duration.ZERO, Duration.ofMillis(50), 1);

  @TempDir Path directory;

  @ParameterizedTest
  @EnumSource
  void everySystemRunsEveryWorkload(Contender system) throws InterruptedException {
    for (Workload workload : Workload.values()) {
      Result result = Trial.run(workload, system, TINY, directory.resolve(workload.toString()));

      assertThat(Result.JSON.toJsonTree(result).getAsJsonObject().keySet())
          .contains("workload", "system", "median", "min", "max", "p99_micros");
      assertThat(result.workload()).isEqualTo(workload.toString());
    }
  }

  @ParameterizedTest
  @EnumSource
  void aWrongValueFailsEveryKindOfRead(Contender system) {
    try (Engine engine = system.open(directory.resolve("data"), Workload.READ)) {
      byte[] key = Records.key(1);
      engine.put(key, Records.value(Records.key(2), 0));

      assertThatThrownBy(() -> engine.get(key)).hasMessageContaining("wrong or missing");
      assertThatThrownBy(() -> engine.scan(key, 1)).hasMessageContaining("wrong or missing");
      assertThatThrownBy(() -> engine.transact(List.of(new Operation(key, null))))
          .hasMessageContaining("wrong or missing");
    }
  }

  @Test
  void theReportGivesOurRateOverThePeers() {
    Report report =
        new Report(
            List.of(
                new Result("read", "noticedb", 300, 1, 1, 1, 1, 0),
                new Result("read", "rocksdb", 200, 1, 1, 1, 1, 0)));

    assertThat(report.table()).containsOnlyOnce("×").contains("1.50×");
    assertThat(report.chart()).contains("width='400'", "width='266'");
  }
}
