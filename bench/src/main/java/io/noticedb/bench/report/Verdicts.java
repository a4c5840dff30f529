package io.noticedb.bench.report;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.BenchWorkload;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;

/** Judges a report by the targets. A verdict names any rival that the run left out. */
record Verdicts(Report report) {
  /** Each rate over that of its fastest rival. */
  Table rates() {
    Table table = new Table(3, "Workload", "System", "Against", "Ratio", "Target", "Verdict");
    for (BenchWorkload workload : BenchWorkload.values()) {
      for (RateTarget target : RateTarget.of(workload)) {
        compare(
            workload,
            target.ours(),
            target.rivals(),
            (ours, rival) -> {
              double ratio = ours.median() / rival.median();
              table.add(
                  ours.workload(),
                  ours.label(),
                  rival.label(),
                  Table.times(ratio),
                  Table.tenths(target.ratio()) + "×",
                  verdict(ratio >= target.ratio(), workload, target.rivals()));
            });
      }
    }
    return table;
  }

  /** Each of our p99s, which should be no worse than that of the peer with the highest rate. */
  Table tails() {
    Table table =
        new Table(3, "Workload", "System", "Fastest peer", "Our p99 µs", "Its p99 µs", "Verdict");
    for (BenchWorkload workload : BenchWorkload.values()) {
      List<Contender> peers = RateTarget.peersOn(workload);
      for (Contender system : List.of(Contender.NOTICEDB, Contender.NOTICEDB_SPLIT)) {
        compare(
            workload,
            system,
            peers,
            (ours, peer) ->
                table.add(
                    ours.workload(),
                    ours.label(),
                    peer.label(),
                    Table.tenths(ours.p99Micros()),
                    Table.tenths(peer.p99Micros()),
                    verdict(ours.p99Micros() <= peer.p99Micros(), workload, peers)));
      }
    }
    return table;
  }

  /** Passes on our result and the fastest rival's, if the run has both. */
  private void compare(
      BenchWorkload workload,
      Contender ours,
      List<Contender> rivals,
      BiConsumer<Result, Result> row) {
    Optional<Result> fastest =
        rivals.stream()
            .flatMap(rival -> report.find(workload.toString(), rival).stream())
            .max(Comparator.comparingDouble(Result::median));
    report
        .find(workload.toString(), ours)
        .ifPresent(result -> fastest.ifPresent(rival -> row.accept(result, rival)));
  }

  private String verdict(boolean met, BenchWorkload workload, List<Contender> rivals) {
    String absent =
        rivals.stream()
            .filter(rival -> report.find(workload.toString(), rival).isEmpty())
            .map(Contender::toString)
            .collect(Collectors.joining(", "));
    return Table.verdict(met) + (absent.isEmpty() ? "" : " (without " + absent + ")");
  }

  /** On a workload, {@code ours} should reach {@code ratio} times the best of {@code rivals}. */
  private record RateTarget(
      BenchWorkload workload, Contender ours, double ratio, List<Contender> rivals) {
    private static final double SPLIT_SHARE = 0.6;

    static List<RateTarget> of(BenchWorkload workload) {
      return switch (workload) {
        case READ ->
            List.of(over(workload, 1, Contender.LMDB), over(workload, 2, Contender.ROCKSDB));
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
}
