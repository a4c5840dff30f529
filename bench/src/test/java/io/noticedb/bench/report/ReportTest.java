package io.noticedb.bench.report;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.CpuTime;
import io.noticedb.bench.load.DeviceBytes;
import io.noticedb.bench.load.Measurement;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReportTest {
  private final Report report = new Report();

  @Test
  void judgesByTheFastestPeerAndItsFastestVariant() {
    add("mixed", Contender.NOTICEDB, "", 300, 9);
    add("mixed", Contender.ROCKSDB, "", 100, 50);
    add("mixed", Contender.LMDB, "no WRITEMAP", 150, 50);
    add("mixed", Contender.LMDB, "WRITEMAP", 200, 8);
    add("mixed", Contender.JE, "", 50, 50);

    assertThat(markdown())
        .contains("| mixed | rocksdb | 100 | 100 | 100 | 1.0 | 50.0 | 25.0% | 3.00× |")
        .contains("| mixed | noticedb | lmdb (WRITEMAP) | 1.50× | 1.5× | met |")
        .contains("| mixed | noticedb | lmdb (WRITEMAP) | 9.0 | 8.0 | missed |")
        .doesNotContain("no WRITEMAP");
    assertThat(report.chart()).contains("width='400'", "width='266'");
  }

  @Test
  void aVerdictNamesThePeersThatDidNotRun() {
    add("served-put", Contender.NOTICEDB, "", 299, 1);
    add("served-put", Contender.NOTICEDB_SPLIT, "", 200, 1);
    add("served-put", Contender.POSTGRES, "", 100, 1);

    assertThat(markdown())
        .contains("| noticedb | postgres | 2.99× | 3.0× | missed (without etcd) |")
        .contains("| noticedb-split | noticedb | 0.67× | 0.6× | met |");
  }

  @Test
  void theSplitRowsP99IsJudgedByTheFastestPeerToo() {
    add("served-put", Contender.NOTICEDB, "", 300, 4);
    add("served-put", Contender.NOTICEDB_SPLIT, "", 200, 7);
    add("served-put", Contender.POSTGRES, "", 100, 6);
    add("served-put", Contender.ETCD, "", 50, 14);

    assertThat(markdown())
        .contains("| served-put | noticedb | postgres | 4.0 | 6.0 | met |")
        .contains("| served-put | noticedb-split | postgres | 7.0 | 6.0 | missed |");
  }

  @Test
  void ofTheReplicatedRowsOnlyPutsHaveATarget() {
    for (String workload : List.of("replicated-get", "replicated-put")) {
      add(workload, Contender.NOTICEDB, "", 199, 1);
      add(workload, Contender.ETCD, "", 100, 1);
    }

    assertThat(markdown())
        .contains("| replicated-put | noticedb | etcd | 1.99× | 2.0× | missed |")
        .doesNotContain("| replicated-get | noticedb | etcd | 1.99× |");
    assertThat(report.chart()).contains("replicated-get", "replicated-put");
  }

  @Test
  void showsWhatEachProcessSpentOnAPut() {
    List<CpuTime> cpu =
        List.of(new CpuTime("tc", 20.0, 3.0, 1.5), new CpuTime("dc", 4.0, null, null));
    Measurement measured = new Measurement(List.of(1.0), 8, 0, 1, 1, null, cpu);
    report.add(Result.of("served-put", Contender.NOTICEDB_SPLIT, "", 32, measured, null));

    assertThat(markdown())
        .contains("| served-put | noticedb-split | tc | 20.0 | 3.0 | 1.5 |")
        .contains("| served-put | noticedb-split | dc | 4.0 | | |");
    assertThat(Result.toJson(report.results()))
        .contains("\"cpu\"", "\"micros\": 20.0", "\"tc_log_micros\": 3.0");
  }

  @Test
  void theJsonHasTheDocumentedFields() {
    add("read", Contender.LMDB, "WRITEMAP", 1, 1);

    assertThat(Result.toJson(report.results()))
        .contains("\"system\": \"lmdb\"", "\"workload\"", "\"median\"", "\"min\"", "\"max\"")
        .contains("\"p50_micros\"", "\"p99_micros\"", "\"retries\"", "\"variant\"");
  }

  @Test
  void storageTellsWhetherReadsReachedTheDevice() {
    DeviceBytes writing = new DeviceBytes(0, 300);

    assertThat(Storage.of(1, 2, writing, 100, reading(new DeviceBytes(0, 0))))
        .isEqualTo(new Storage(1, 2, 3.0, 0.0, "yes"));
    assertThat(Storage.of(1, 2, writing, 100, reading(new DeviceBytes(4096, 0))))
        .isEqualTo(new Storage(1, 2, 3.0, 512.0, "no"));
    assertThat(Storage.of(1, 2, null, 100, reading(null)))
        .isEqualTo(new Storage(1, 2, null, null, "unknown"));
  }

  private static Measurement reading(DeviceBytes device) {
    return new Measurement(List.of(1.0), 8, 0, 1, 1, device, List.of());
  }

  private void add(String workload, Contender system, String variant, double rate, double p99) {
    Measurement measured = new Measurement(List.of(rate), 8, 2, 1, p99, null, List.of());
    report.add(Result.of(workload, system, variant, 2, measured, null));
  }

  private String markdown() {
    return report.markdown().replaceAll(" +", " ");
  }
}
