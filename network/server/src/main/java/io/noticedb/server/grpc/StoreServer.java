package io.noticedb.server.grpc;

import com.codahale.metrics.MetricRegistry;
import io.grpc.BindableService;
import io.noticedb.proto.StoreMessages;
import io.noticedb.recovery.Alarm;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.server.store.StoreService;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A transaction component on a gRPC port. Closing it leaves the component open. */
public final class StoreServer implements Alarm.Source, AutoCloseable {
  private final StoreService store;
  private final MultiplexService multiplex;
  private final LayoutService layout;
  private final Listener listener;

  /**
   * Starts to listen.
   *
   * @param barrier {@link ReadBarrier#ALONE}, or a {@link ServedGroup}
   * @param role what the Status call names as the server's command
   * @param metrics the figures for the Status call
   */
  public StoreServer(
      Endpoint endpoint,
      TransactionComponent tc,
      ReadBarrier barrier,
      ServerLimits limits,
      String role,
      Supplier<Map<String, Long>> metrics) {
    TcOptions options = tc.forServer().options();
    store = new StoreService(tc, barrier, limits);
    GrpcStoreService calls =
        new GrpcStoreService(store, options.maxTransactionIdle(), role, metrics);
    multiplex = new MultiplexService(calls);
    layout = new LayoutService(tc.forLayout());
    List<BindableService> groupServices =
        barrier instanceof ServedGroup group ? group.services() : List.of();
    listener =
        new Listener(
            endpoint,
            StoreMessages.MAX_REQUEST_BYTES,
            limits,
            () -> store.whyNotReady() == null,
            calls,
            Stream.concat(
                    Stream.of(multiplex, new BackupService(store), layout), groupServices.stream())
                .toArray(BindableService[]::new));
    store.start(() -> multiplex.endStalled(options));
  }

  public Address address() {
    return listener.address();
  }

  /** See {@link StoreService#addMetricsTo}. */
  public void addMetricsTo(MetricRegistry registry) {
    store.addMetricsTo(registry);
  }

  /** See {@link StoreService#whyNotReady}. */
  public @Nullable String whyNotReady() {
    return store.whyNotReady();
  }

  /** See {@link StoreService#drain}. */
  public void drain(Duration timeout) {
    store.drain(timeout);
  }

  @Override
  public List<Alarm> alarms() {
    return store.alarms();
  }

  @Override
  public void close() {
    try (store;
        layout) {
      store.stop();
      multiplex.stop();
      listener.close();
    }
  }
}
