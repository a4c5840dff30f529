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
        .contains("| mixed | rocksdb | 100 | 100 | 100 | 1.0 | 50.0 | 50.0 | 25.0% | 3.00× |")
        .doesNotContain("no WRITEMAP");
    assertThat(summary(report))
        .contains("| mixed | lmdb, rocksdb | 1.50× | 1.50× to 1.50× | 3.0× | missed |");
  }

  @Test
  void aRatioIsWithinOneRunAndTheMedianIsJudged() {
    Report[] runs = {servedScans(900, 100), servedScans(100, 20), servedScans(2_000, 1_000)};

    assertThat(summary(runs))
        .contains("| served-scan | postgres | 5.00× | 2.00× to 9.00× | 5.0× | met |");
    assertThat(Summary.of(List.of(runs)).chart()).contains("served-scan", ">5.00×<");
  }

  @Test
  void aRatioNamesOnlyTheRivalsThatRan() {
    add("read", Contender.NOTICEDB, "", 300, 1);
    add("read", Contender.ROCKSDB, "", 100, 1);
    add("served-get", Contender.NOTICEDB, "", 300, 1);

    assertThat(summary(report)).contains("| read | rocksdb | 3.00× |").doesNotContain("served-get");
  }

  @Test
  void theSplitRowsAreJudgedByThePeerAndAStartByTheSteadyRate() {
    add("served-txn", Contender.NOTICEDB, "", 800, 1);
    add("served-txn", Contender.NOTICEDB_SPLIT, "", 499, 1);
    add("served-txn", Contender.POSTGRES, "", 100, 1);
    add("first-txn", Contender.NOTICEDB, "", 200, 1);

    assertThat(summary(report))
        .contains("| split-txn | postgres | 4.99× | 4.99× to 4.99× | 5.0× | missed |")
        .contains("| first-txn | served-txn | 0.25× |");
  }

  @Test
  void aLongerTailMissesItsTarget() {
    add("open-put", Contender.NOTICEDB, "", 100, 30);
    add("open-put", Contender.POSTGRES, "", 100, 20);

    assertThat(summary(report))
        .contains(
            "| open-put, p99.9 | postgres | 1.50× | 1.50× to 1.50× | at most 1.0× | missed |");
  }

  @Test
  void showsWhatEachProcessSpentOnAPut() {
    List<CpuTime> cpu =
        List.of(new CpuTime("tc", 20.0, 3.0, 1.5), new CpuTime("dc", 4.0, null, null));
    Measurement measured = new Measurement(List.of(1.0), 8, 0, 1, 1, 1, null, cpu);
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
    return new Measurement(List.of(1.0), 8, 0, 1, 1, 1, device, List.of());
  }

  private void add(String workload, Contender system, String variant, double rate, double tail) {
    report.add(result(workload, system, variant, rate, tail));
  }

  private static Result result(
      String workload, Contender system, String variant, double rate, double tail) {
    Measurement measured = new Measurement(List.of(rate), 8, 2, 1, tail, tail, null, List.of());
    return Result.of(workload, system, variant, 2, measured, null);
  }

  private static Report servedScans(double ours, double peers) {
    Report run = new Report();
    run.add(result("served-scan", Contender.NOTICEDB, "", ours, 1));
    run.add(result("served-scan", Contender.POSTGRES, "", peers, 1));
    return run;
  }

  private static String summary(Report... runs) {
    return Summary.of(List.of(runs)).table().toString().replaceAll(" +", " ");
  }

  private String markdown() {
    return report.markdown().replaceAll(" +", " ");
  }
}
