package io.noticedb.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.bench.engine.CompressedStore;
import io.noticedb.bench.load.DeviceBytes;
import io.noticedb.bench.load.Loading;
import io.noticedb.bench.process.TempDirectory;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Measures what real records cost on disk, and how fast they are read from there. */
@Command(
    name = "records",
    description = "Load and overwrite a file's records, and compare the disk with RocksDB's.")
final class RecordsCommand extends Subcommand {
  private static final int RECORDS_PER_COMMIT = 500;
  private static final long LOAD_BUDGET_BYTES = 128 << 20;
  private static final int READERS = 2;
  private static final Duration READ_WINDOW = Duration.ofSeconds(5);

  @Parameters(paramLabel = "FILE", description = "Lines of a key, a tab and a value, in UTF-8.")
  private Path file = Path.of("");

  @Option(
      names = "--rest",
      paramLabel = "SECONDS",
      description = "Idle time before closing. Default: 40.")
  private int restSeconds = 40;

  @Option(
      names = "--stores",
      split = ",",
      paramLabel = "NAME",
      description = "Any of ${COMPLETION-CANDIDATES}. Default: all.")
  private List<CompressedStore.Kind> kinds = List.of(CompressedStore.Kind.values());

  @Override
  public Integer call() throws IOException, InterruptedException {
    List<Map.Entry<byte[], byte[]>> records = read(file);
    Table table =
        new Table(1, "Store", "Data files", "All files", "Written", "Puts/s", "Cold gets/s");
    for (CompressedStore.Kind kind : kinds) {
      try (TempDirectory scratch = main.scratch()) {
        table.add(measure(kind, records, scratch.directory));
      }
    }
    Table.print(
        records.size() + " records of " + Table.mebibytes(bytesOf(records)) + "\n\n" + table);
    return 0;
  }

  private static List<Map.Entry<byte[], byte[]>> read(Path file) throws IOException {
    List<Map.Entry<byte[], byte[]>> records = new ArrayList<>();
    try (Stream<String> lines = Files.lines(file)) {
      lines.filter(line -> !line.isBlank()).map(RecordsCommand::parse).forEach(records::add);
    }
    if (records.isEmpty()) {
      throw new Flags.Misuse(file + " has no records");
    }
    Collections.shuffle(records, new Random(1));
    return records;
  }

  private static Map.Entry<byte[], byte[]> parse(String line) {
    String[] fields = line.split("\t", 2);
    if (fields.length < 2) {
      throw new Flags.Misuse("a line has no tab between its key and its value");
    }
    return Map.entry(fields[0].getBytes(UTF_8), fields[1].getBytes(UTF_8));
  }

  private String[] measure(
      CompressedStore.Kind kind, List<Map.Entry<byte[], byte[]>> records, Path directory)
      throws IOException, InterruptedException {
    List<Map.Entry<byte[], byte[]>> puts = new ArrayList<>(records);
    new Random(2).ints(records.size(), 0, records.size()).forEach(at -> puts.add(records.get(at)));
    DeviceBytes before = DeviceBytes.soFar();
    long loadNanos;
    try (CompressedStore store = kind.open(directory, LOAD_BUDGET_BYTES)) {
      long startNanos = System.nanoTime();
      for (int from = 0; from < puts.size(); from += RECORDS_PER_COMMIT) {
        store.commit(puts.subList(from, Math.min(puts.size(), from + RECORDS_PER_COMMIT)));
      }
      loadNanos = System.nanoTime() - startNanos;
      Thread.sleep(1000L * restSeconds);
    }
    DeviceBytes device = DeviceBytes.since(before);
    double rawBytes = (double) bytesOf(records);
    return new String[] {
      kind.toString(),
      Table.times((double) TempDirectory.bytesUnder(directory.resolve(kind.dataFolder)) / rawBytes),
      Table.times((double) TempDirectory.bytesUnder(directory) / rawBytes),
      device == null ? "" : Table.times((double) device.written() / (double) bytesOf(puts)),
      Table.whole(puts.size() * 1e9 / (double) loadNanos),
      Table.whole(coldGetRate(kind, records, directory))
    };
  }

  /** With a cache of a tenth of the records. The first window warms up. */
  private static double coldGetRate(
      CompressedStore.Kind kind, List<Map.Entry<byte[], byte[]>> records, Path directory)
      throws IOException {
    try (CompressedStore store = kind.open(directory, Math.max(1 << 20, bytesOf(records) / 10))) {
      countGets(store, records);
      return (double) countGets(store, records) / (double) READ_WINDOW.toSeconds();
    }
  }

  private static long countGets(CompressedStore store, List<Map.Entry<byte[], byte[]>> records) {
    LongAdder gets = new LongAdder();
    long endNanos = System.nanoTime() + READ_WINDOW.toNanos();
    Runnable reader =
        () -> {
          for (; System.nanoTime() - endNanos < 0; gets.increment()) {
            var record = records.get(ThreadLocalRandom.current().nextInt(records.size()));
            if (!Arrays.equals(store.get(record.getKey()), record.getValue())) {
              throw new IllegalStateException("a get returned a wrong value; is a key repeated?");
            }
          }
        };
    Loading.inParallel(READERS, READ_WINDOW.multipliedBy(10), reader);
    return gets.sum();
  }

  private static long bytesOf(List<Map.Entry<byte[], byte[]>> records) {
    return records.stream().mapToLong(it -> it.getKey().length + it.getValue().length).sum();
  }
}
