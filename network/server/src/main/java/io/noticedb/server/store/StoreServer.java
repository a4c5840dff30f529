package io.noticedb.server.store;

import com.codahale.metrics.MetricRegistry;
import io.grpc.BindableService;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.v1.StatusResponse;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Worker;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A transaction component on a port. Closing it leaves the component open. */
public final class StoreServer implements Alarm.Source, AutoCloseable {
  private static final String STOPPING = "the server is stopping";
  private static final Duration LONGEST_SWEEP = Duration.ofSeconds(1);
  private static final long DRAIN_POLL_NANOS = Duration.ofMillis(10).toNanos();

  private final TransactionComponent tc;
  private final ReadBarrier standing;
  private final Transactions transactions;
  private final Pools pools;
  private final WatchStreams watches;
  private final Worker sweeper = new Worker("store-sweep", Duration.ofSeconds(1));
  private final Worker sampler =
      new Worker(
          "store-sample",
          Duration.ofMillis(Math.min(WatchStreams.SWEEP_MILLIS, ShippingLag.SAMPLE_MILLIS)));
  private final MultiplexService multiplex;
  private final ServedMetrics served;
  private final Listener listener;

  /**
   * Starts to listen.
   *
   * @param role what the Status call names as the server's command
   * @param metrics the figures for the Status call
   */
  public StoreServer(
      Endpoint endpoint,
      TransactionComponent tc,
      ServerLimits headroom,
      String role,
      Supplier<Map<String, Long>> metrics) {
    this(endpoint, tc, ReadBarrier.ALONE, headroom, role, metrics);
  }

  /** As the other constructor, for a server that may be one of a group. */
  public StoreServer(
      Endpoint endpoint,
      TransactionComponent tc,
      ReadBarrier standing,
      ServerLimits headroom,
      String role,
      Supplier<Map<String, Long>> metrics) {
    this.tc = tc;
    this.standing = standing;
    pools = Pools.within(headroom);
    watches = new WatchStreams(tc, headroom, pools.watchers());
    transactions = new Transactions(tc, pools.writers());
    ScanStreams scans = new ScanStreams(tc.options(), pools.readers());
    served = new ServedMetrics(tc);
    StoreCalls calls =
        new StoreCalls(
            tc,
            transactions,
            scans,
            watches,
            pools,
            served,
            standing,
            () -> status(role, metrics.get()));
    multiplex = new MultiplexService(calls);
    listener =
        new Listener(
            endpoint,
            StoreMessages.MAX_REQUEST_BYTES,
            headroom,
            () -> whyNotReady() == null,
            new StoreService(calls),
            Stream.concat(
                    Stream.of(multiplex, new BackupService(calls)), standing.services().stream())
                .toArray(BindableService[]::new));
    sweeper.start(
        () -> {
          transactions.forgetExpired();
          multiplex.endStalled(tc.options());
        });
    sampler.start(
        () -> {
          served.sample();
          watches.sweep();
          scans.endStalled(); // This also keeps the snapshots of slow readers alive.
        });
  }

  /** Adds what only a server measures, such as the latency of commits. Call it once. */
  public void addMetricsTo(MetricRegistry registry) {
    served.addTo(registry);
  }

  public Address address() {
    return listener.address();
  }

  /**
   * A fixed phrase, or null if calls can be answered. With a full disk or a damaged page, most
   * still can.
   */
  public @Nullable String whyNotReady() {
    if (transactions.isDraining()) {
      return STOPPING;
    }
    if (tc.diskWait().compareTo(Alarm.STALL) >= 0
        || standing.alarms().stream().anyMatch(alarm -> alarm.kind() == Alarm.Kind.DISK_STALLED)) {
      return Alarm.Kind.DISK_STALLED.phrase;
    }
    return tc.isAttached() ? standing.whyNotReady() : "the DC is away, or catching up";
  }

  /** Lets no transaction begin, and waits for the open ones to end. All other calls go on. */
  public void drain(Duration patience) {
    transactions.drain();
    long begin = System.nanoTime();
    while (!transactions.isEmpty() && System.nanoTime() - begin < patience.toNanos()) {
      LockSupport.parkNanos(DRAIN_POLL_NANOS);
    }
  }

  private StatusResponse status(String role, Map<String, Long> metrics) {
    return StatusResponse.newBuilder()
        .setRole(role)
        .setProblem(problem())
        .putAllMetrics(metrics)
        .build();
  }

  /** A token with a prefix may not learn of other keys, which the details can quote. */
  private String problem() {
    String alarms = Alarm.describe(alarms(), Caller.current().prefix().isEmpty());
    return alarms.isEmpty() && transactions.isDraining() ? STOPPING : alarms;
  }

  @Override
  public List<Alarm> alarms() {
    return Stream.of(
            tc.alarms().stream(),
            standing.alarms().stream(),
            sweeper.alarm().stream(),
            sampler.alarm().stream())
        .flatMap(Function.identity())
        .toList();
  }

  @Override
  public void close() {
    try (pools) {
      sweeper.stop(LONGEST_SWEEP);
      sampler.stop(LONGEST_SWEEP);
      watches.stop();
      multiplex.stop();
      listener.close();
    }
  }
}
