package io.noticedb.bench.report;

import static io.noticedb.bench.engine.Contender.ETCD;
import static io.noticedb.bench.engine.Contender.GRPC;
import static io.noticedb.bench.engine.Contender.JE;
import static io.noticedb.bench.engine.Contender.LMDB;
import static io.noticedb.bench.engine.Contender.NOTICEDB;
import static io.noticedb.bench.engine.Contender.NOTICEDB_SPLIT;
import static io.noticedb.bench.engine.Contender.POSTGRES;
import static io.noticedb.bench.engine.Contender.ROCKSDB;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Setting;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One figure of ours over another from the same run, and what it should be.
 *
 * @param against names only the rivals that the run has
 * @param target the least that it should be or, if {@code isCost}, the most; 0 for none
 */
record Ratio(String row, String against, double value, double target, boolean isCost) {
  /** The ratios that a run has both figures for. */
  static List<Ratio> in(Report report) {
    return report.results().stream()
        .filter(result -> !result.isPeer())
        .flatMap(ours -> of(ours, report).flatMap(Optional::stream))
        .toList();
  }

  private static Stream<Optional<Ratio>> of(Result ours, Report report) {
    var rates = new Rates(ours, report);
    if (ours.isOf(NOTICEDB_SPLIT)) {
      return Stream.of(
          rates.over(
              switch (ours.workload()) {
                case "served-txn" -> 5;
                case "served-put" -> 0;
                default -> 2;
              },
              POSTGRES));
    }
    return switch (ours.workload()) {
      case "read", "scan" -> Stream.of(rates.over(2, LMDB, ROCKSDB));
      case "mixed" -> Stream.of(rates.over(3, LMDB, ROCKSDB));
      case "txn" -> Stream.of(rates.over(4, LMDB, ROCKSDB));
      case "txn-durable" -> Stream.of(rates.over(8, LMDB, ROCKSDB), rates.over(8, JE));
      case "served-get" -> Stream.of(rates.over(6, POSTGRES));
      case "served-put", "served-txn" -> Stream.of(rates.over(8, POSTGRES));
      case "served-scan" -> Stream.of(rates.over(5, POSTGRES));
      case "served-get-1",
          "served-put-1",
          "served-txn-1",
          "served-get-4",
          "served-put-4",
          "served-txn-4",
          "busy-get" ->
          Stream.of(rates.over(1.5, POSTGRES));
      case "busy-put", "busy-txn" -> Stream.of(rates.over(3, POSTGRES));
      case "stub-get" -> Stream.of(rates.over(0.9, GRPC), rates.over(0, POSTGRES));
      case "first-get", "first-txn" -> Stream.of(overSteadyRate(ours, report));
      case "slow-sync-put" -> Stream.of(Optional.of(inSyncs(ours)));
      case "open-put" -> Stream.of(overPeersTail(ours, report));
      case "replicated-put" -> Stream.of(rates.over(2, ETCD));
      case "replicated-get" -> Stream.of(rates.over(0, ETCD));
      case "cold-read", "cold-write" -> Stream.of(rates.over(1, ROCKSDB));
      default -> Stream.of(rates.over(0, ROCKSDB));
    };
  }

  private static Optional<Ratio> overSteadyRate(Result first, Report report) {
    return report
        .find(first.workload().replace("first", "served"), NOTICEDB)
        .map(
            steady ->
                new Ratio(
                    first.workload(),
                    steady.workload(),
                    first.median() / steady.median(),
                    0.5,
                    false));
  }

  private static Ratio inSyncs(Result ours) {
    double syncs = ours.p50Micros() * 1e3 / (double) Setting.SLOW_SYNC_TIME.toNanos();
    return new Ratio(ours.workload() + ", p50", "one sync", syncs, 1.6, true);
  }

  private static Optional<Ratio> overPeersTail(Result ours, Report report) {
    return report
        .find(ours.workload(), POSTGRES)
        .map(
            peer ->
                new Ratio(
                    ours.workload() + ", p99.9",
                    peer.system(),
                    ours.p999Micros() / peer.p999Micros(),
                    1,
                    true));
  }

  private record Rates(Result ours, Report report) {
    /** Our rate over that of the fastest rival. */
    Optional<Ratio> over(double target, Contender... rivals) {
      List<Result> present =
          Stream.of(rivals).flatMap(rival -> report.find(ours.workload(), rival).stream()).toList();
      String row =
          ours.isOf(NOTICEDB) ? ours.workload() : ours.workload().replace("served", "split");
      String against = present.stream().map(Result::system).collect(Collectors.joining(", "));
      return present.stream()
          .map(Result::median)
          .max(Double::compare)
          .map(best -> new Ratio(row, against, ours.median() / best, target, false));
    }
  }
}
