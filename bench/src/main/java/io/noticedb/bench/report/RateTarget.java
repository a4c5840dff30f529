package io.noticedb.bench.report;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.BenchWorkload;
import java.util.Arrays;
import java.util.List;

/** On a workload, {@code ours} should reach {@code ratio} times the best of {@code rivals}. */
record RateTarget(BenchWorkload workload, Contender ours, double ratio, List<Contender> rivals) {
  private static final double SPLIT_SHARE = 0.6;

  static List<RateTarget> of(BenchWorkload workload) {
    return switch (workload) {
      case READ -> List.of(over(workload, 1, Contender.LMDB), over(workload, 2, Contender.ROCKSDB));
      case MIXED -> List.of(overBest(workload, 1.5));
      case SCAN -> List.of(overBest(workload, 1.2));
      case TXN -> List.of(overBest(workload, 2));
      case TXN_DURABLE -> List.of(overBest(workload, 3));
      case SERVED_GET -> List.of(overBest(workload, 1.5), split(workload));
      case SERVED_PUT -> List.of(overBest(workload, 3), split(workload));
      case SERVED_TXN -> List.of(overBest(workload, 4), split(workload));
      case REPLICATED_GET -> List.of();
      case REPLICATED_PUT -> List.of(overBest(workload, 2));
      case COLD_READ, COLD_WRITE -> List.of(overBest(workload, 1));
    };
  }

  static List<Contender> peersOn(BenchWorkload workload) {
    return Arrays.stream(Contender.values())
        .filter(system -> system.isPeer() && system.runs(workload.setting))
        .toList();
  }

  private static RateTarget over(BenchWorkload workload, double ratio, Contender peer) {
    return new RateTarget(workload, Contender.NOTICEDB, ratio, List.of(peer));
  }

  private static RateTarget overBest(BenchWorkload workload, double ratio) {
    return new RateTarget(workload, Contender.NOTICEDB, ratio, peersOn(workload));
  }

  private static RateTarget split(BenchWorkload workload) {
    return new RateTarget(
        workload, Contender.NOTICEDB_SPLIT, SPLIT_SHARE, List.of(Contender.NOTICEDB));
  }
}
