package io.noticedb.bench.report;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.BenchWorkload;
import io.noticedb.bench.load.CpuTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The results of one run, and the rows that it could not measure. */
public final class Report {
  private final List<Result> results = new ArrayList<>();
  private final List<String> gaps = new ArrayList<>();

  /** Of a system's variants on one workload, only the fastest is kept. */
  public void add(Result result) {
    for (int i = 0; i < results.size(); i++) {
      Result other = results.get(i);
      if (other.workload().equals(result.workload()) && other.system().equals(result.system())) {
        results.set(i, result.median() > other.median() ? result : other);
        return;
      }
    }
    results.add(result);
  }

  public void addGap(Contender system, List<BenchWorkload> workloads, String why) {
    String names =
        workloads.stream().map(BenchWorkload::toString).collect(Collectors.joining(", "));
    gaps.add("Not measured: " + system + " on " + names + ": " + why + ".\n");
  }

  /** Sorted by {@link BenchWorkload}, then by name, then by {@link Contender}. */
  public List<Result> results() {
    List<String> order =
        Arrays.stream(BenchWorkload.values()).map(BenchWorkload::toString).toList();
    List<String> systems = Arrays.stream(Contender.values()).map(Contender::toString).toList();
    return results.stream()
        .sorted(
            Comparator.comparingInt((Result result) -> order.indexOf(result.workload()))
                .thenComparing(Result::workload)
                .thenComparingInt(result -> systems.indexOf(result.system())))
        .toList();
  }

  /** Every table that has rows, and a line for each gap. */
  public String markdown() {

    Stream<String> tables =
        Stream.of(rates(), cpu(), storage()).filter(table -> !table.isEmpty()).map(Table::toString);
    return Stream.concat(tables, gaps.stream()).collect(Collectors.joining("\n"));
  }

  public Optional<Result> find(String workload, Contender system) {
    return results.stream()
        .filter(result -> result.workload().equals(workload) && result.isOf(system))
        .findFirst();
  }

  private Table rates() {
    Table table =
        new Table(
            2,
            "Workload",
            "System",
            "Median/s",
            "Min/s",
            "Max/s",
            "p50 µs",
            "p99 µs",
            "p99.9 µs",
            "Retries",
            "NoticeDB is");
    for (Result result : results()) {
      table.add(
          result.workload(),
          result.label(),
          Table.whole(result.median()),
          Table.whole(result.min()),
          Table.whole(result.max()),
          Table.tenths(result.p50Micros()),
          Table.tenths(result.p99Micros()),
          Table.tenths(result.p999Micros()),
          Table.tenths(100 * result.retries()) + "%",
          find(result.workload(), Contender.NOTICEDB)
              .filter(ours -> result.isPeer())
              .map(ours -> Table.times(ours.median() / result.median()))
              .orElse(""));
    }
    return table;
  }

  private Table cpu() {
    Table table =
        new Table(
            3, "Workload", "System", "Process", "CPU µs per put", "In tc-log", "In tc-shipper");
    for (Result result : results()) {
      for (CpuTime time : Objects.requireNonNullElse(result.cpu(), List.<CpuTime>of())) {
        table.add(
            result.workload(),
            result.label(),
            time.process(),
            micros(time.micros(), "unknown"),
            micros(time.tcLogMicros(), ""),
            micros(time.tcShipperMicros(), ""));
      }
    }
    return table;
  }

  private static String micros(@Nullable Double micros, String absent) {
    return micros == null ? absent : Table.tenths(micros);
  }

  private Table storage() {
    Table table =
        new Table(
            2,
            "Workload",
            "System",
            "Written per byte stored",
            "Space",
            "Of the raw data",
            "Device bytes read per call",
            "OS cache held the files");
    for (Result result : results()) {
      Storage storage = result.storage();
      if (storage != null) {
        Double written = storage.bytesWrittenPerByte();
        Double read = storage.deviceBytesPerCall();
        table.add(
            result.workload(),
            result.label(),
            written == null ? "unknown" : Table.times(written),
            Table.mebibytes(storage.spaceBytes()),
            Table.times((double) storage.spaceBytes() / (double) storage.rawBytes()),
            read == null ? "unknown" : Table.tenths(read),
            storage.osCacheHeldFiles());
      }
    }
    return table;
  }
}
