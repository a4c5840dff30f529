package io.noticedb.bench;

import static java.util.Objects.requireNonNullElse;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Mutation;
import io.noticedb.bench.engine.DataSet;
import io.noticedb.bench.engine.NoticeDbEngine;
import io.noticedb.bench.engine.Setting;
import io.noticedb.bench.load.RunPlan;
import io.noticedb.bench.process.Job;
import io.noticedb.bench.process.NoticeDbServer;
import io.noticedb.bench.report.Table;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.spi.DcSession;
import io.noticedb.tc.BackgroundTask;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Measures the parts of a commit that more cores cannot share, and so one TC's highest rate. */
@Command(
    name = "ceiling",
    description = "Time each serial stage of a durable put, and run puts that no thread waits for.")
final class CeilingCommand extends Subcommand {
  private static final int GROUP_COMMITS = 1_024;
  private static final int GROUPS_PER_SHIPMENT = 32;
  private static final int SHIPMENTS = 50;
  private static final int IN_FLIGHT = 8_192;
  private static final Duration WINDOW = Duration.ofSeconds(4);
  private static final List<Integer> SYNC_MILLIS = List.of(0, 1, 5);

  @Mixin private JvmOptions options = new JvmOptions();

  @Override
  public Integer call() throws IOException, InterruptedException {
    int records = options.records(Setting.DURABLE.usualRecords());
    Table.print(main.fork(options).run(new Measuring(records), RunPlan.limitForLoading(records)));
    return 0;
  }

  private record Measuring(int records) implements Job<String> {
    @Override
    public String run(Path directory) {
      Table rates = new Table(0, "Least sync, ms", "Commits/s on this machine");
      String stages = new Stages(new Puts(records)).measure(directory.resolve("stages"));
      for (int millis : SYNC_MILLIS) {
        try (var engine =
            NoticeDbEngine.withSlowSync(
                directory.resolve("sync" + millis), Duration.ofMillis(millis))) {
          Puts puts = new Puts(records);
          puts.flatOut((TransactionComponent) engine.store);
          rates.add(
              String.valueOf(millis),
              Table.whole(puts.flatOut((TransactionComponent) engine.store)));
        }
      }
      return stages + "\n" + rates;
    }
  }

  /** Puts as a server passes them on: each has an id, and settles an earlier one. */
  private static final class Puts {
    private final SplittableRandom random = new SplittableRandom(0);
    private final int records;
    private long sent;

    Puts(int records) {
      this.records = records;
    }

    CompletableFuture<Long> send(TransactionComponent tc) {
      byte[] key = DataSet.key(random.nextInt(records));
      CommitNames names =
          new CommitNames(List.of(idOf(++sent)), List.of(idOf(sent - 2 * IN_FLIGHT)));
      return tc.forServer()
          .commitAsync(
              List.of(new Mutation.Put(key, DataSet.value(key, sent))),
              List.of(),
              names,
              NoticeDbServer.TIMEOUT);
    }

    /** Returns the rate. */
    double flatOut(TransactionComponent tc) {
      Queue<CompletableFuture<Long>> inFlight = new ArrayDeque<>();
      long before = sent;
      long startNanos = System.nanoTime();
      while (System.nanoTime() - startNanos < WINDOW.toNanos()) {
        while (inFlight.size() < IN_FLIGHT) {
          inFlight.add(send(tc));
        }
        inFlight.remove().join();
      }
      inFlight.forEach(CompletableFuture::join);
      return (double) (sent - before) * 1e9 / (double) (System.nanoTime() - startNanos);
    }

    private static CommitId idOf(long number) {
      return CommitId.chosen(new byte[0], ByteBuffer.allocate(Long.BYTES).putLong(number).array());
    }
  }

  /** Takes the steps of a TC without threads, and charges this thread's processor time to each. */
  private static final class Stages {
    private enum Stage {
      PREPARE("the caller's"),
      ORDER(null),
      STORE(null),
      ACKNOWLEDGE("any"),
      SHIP(null),
      APPLY("the DC's");

      /** Null for a stage that one thread runs at a time. */
      final @Nullable String threads;

      Stage(@Nullable String threads) {
        this.threads = threads;
      }
    }

    private final ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    private final Map<Stage, Long> nanos = new EnumMap<>(Stage.class);
    private final Puts puts;
    private long lastNanos;

    Stages(Puts puts) {
      this.puts = puts;
    }

    String measure(Path directory) {
      MetricRegistry metrics = new MetricRegistry();
      TcOptions stepped = TcOptions.defaults().withReadCache(false).withoutBackground();
      try (DataEngine dc =
              DataEngine.open(
                  DiskDirectory.at(directory.resolve("dc")),
                  DcOptions.defaults().withoutBackground(),
                  metrics,
                  FailPoints.none());
          TransactionComponent tc =
              TransactionComponent.open(
                  DiskDirectory.at(directory.resolve("tc")),
                  handshake -> charged(dc.attach(handshake)),
                  stepped,
                  metrics,
                  FailPoints.none())) {
        tc.step(BackgroundTask.SHIP);
        for (int shipment = -SHIPMENTS; shipment < SHIPMENTS; shipment++) {
          if (shipment == 0) {
            nanos.clear();
          }
          commitAndShip(tc);
        }
        return table().toString();
      }
    }

    private void commitAndShip(TransactionComponent tc) {
      for (int group = 0; group < GROUPS_PER_SHIPMENT; group++) {
        CompletableFuture<?> first = puts.send(tc).thenRun(() -> charge(Stage.STORE));
        for (int i = 1; i < GROUP_COMMITS; i++) {
          var unused = puts.send(tc);
        }
        charge(Stage.PREPARE);
        tc.step(BackgroundTask.ORDER);
        charge(Stage.ORDER);
        tc.step(BackgroundTask.COMMIT);
        first.join();
        charge(Stage.ACKNOWLEDGE);
      }
      tc.step(BackgroundTask.SHIP);
      charge(Stage.SHIP);
    }

    private DcSession charged(DcSession session) {
      return (DcSession)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {DcSession.class},
              (proxy, method, arguments) -> {
                charge(Stage.SHIP);
                Object result = method.invoke(session, arguments);
                charge(Stage.APPLY);
                return result;
              });
    }

    private void charge(Stage stage) {
      long now = threads.getCurrentThreadCpuTime();
      nanos.merge(stage, now - lastNanos, Long::sum);
      lastNanos = now;
    }

    private Table table() {
      Table table = new Table(2, "Stage", "Threads", "ns a commit", "Ceiling, commits/s");
      nanos.forEach(
          (stage, total) -> {
            double each = (double) total / (SHIPMENTS * GROUPS_PER_SHIPMENT * GROUP_COMMITS);
            table.add(
                stage.name().toLowerCase(Locale.ROOT),
                requireNonNullElse(stage.threads, "one"),
                Table.whole(each),
                stage.threads == null ? Table.whole(1e9 / each) : "");
          });
      return table;
    }
  }
}
