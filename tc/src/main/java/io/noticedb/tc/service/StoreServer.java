package io.noticedb.tc.service;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.transport.Address;
import io.noticedb.proto.transport.Headroom;
import io.noticedb.proto.transport.Listener;
import io.noticedb.proto.transport.Workers;
import io.noticedb.proto.v1.StatusResponse;
import io.noticedb.tc.TcStatus;
import io.noticedb.tc.TransactionComponent;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;

/** A transaction component on a port. Closing it leaves the component open. */
public final class StoreServer implements AutoCloseable {
  private final Pools pools;
  private final WatchStreams watches;
  private final ScheduledExecutorService sweeper =
      Executors.newSingleThreadScheduledExecutor(Workers.daemons("store-sweep"));
  private final MultiplexService multiplex;
  private final Listener listener;

  /**
   * Starts to listen.
   *
   * @param role what the Status call names as the server's command
   * @param metrics the figures for the Status call
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The sweep ends with its executor.
  public StoreServer(
      Address address,
      TransactionComponent tc,
      Headroom headroom,
      String role,
      Supplier<Map<String, Long>> metrics) {
    pools = Pools.within(headroom);
    watches = new WatchStreams(tc, headroom, pools.watchers());
    Transactions transactions = new Transactions(tc, pools.writers());
    ScanStreams scans = new ScanStreams(tc.options(), pools.readers());
    StoreCalls calls =
        new StoreCalls(
            tc, transactions, scans, watches, pools, () -> status(tc, role, metrics.get()));
    multiplex = new MultiplexService(calls);
    listener =
        new Listener(
            address, StoreMessages.MAX_REQUEST_BYTES, headroom, new StoreService(calls), multiplex);
    sweeper.scheduleWithFixedDelay(transactions::forgetExpired, 1, 1, SECONDS);
    sweeper.scheduleWithFixedDelay(scans::endStalled, 1, 1, SECONDS);

    sweeper.scheduleWithFixedDelay(() -> multiplex.endStalled(tc.options()), 1, 1, SECONDS);
    sweeper.scheduleWithFixedDelay(watches::sweep, 0, WatchStreams.SWEEP_MILLIS, MILLISECONDS);
  }

  public Address address() {
    return listener.address();
  }

  private static StatusResponse status(
      TransactionComponent tc, String role, Map<String, Long> metrics) {
    TcStatus status = tc.status();
    String problem =
        switch (status.dcState()) {
          case ATTACHED -> "";
          case REDOING -> "the DC is catching up";
          case CONNECTING, REFUSED -> Objects.toString(status.dcProblem(), "connecting to the DC");
        };
    return StatusResponse.newBuilder()
        .setRole(role)
        .setProblem(problem)
        .putAllMetrics(metrics)
        .build();
  }

  @Override
  public void close() {
    try (pools) {
      sweeper.shutdownNow();
      watches.stop();
      multiplex.stop();
      listener.close();
    }
  }
}
