package io.noticedb.tc.service;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.noticedb.api.Limits;
import io.noticedb.proto.transport.Address;
import io.noticedb.proto.transport.Headroom;
import io.noticedb.proto.transport.Listener;
import io.noticedb.proto.transport.Workers;
import io.noticedb.proto.v1.StatusResponse;
import io.noticedb.tc.TcOptions;
import io.noticedb.tc.TcStatus;
import io.noticedb.tc.TransactionComponent;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;

/** A transaction component on a port. Closing it leaves the component open. */
public final class StoreServer implements AutoCloseable {
  /** Twice the default transaction limit, so that an oversized one is read and told by how much. */
  private static final int MAX_REQUEST_BYTES = 2 * Limits.DEFAULT_TRANSACTION_BYTES;

  private static final int REMEMBERED_OUTCOMES = 1 << 16;
  private static final int MOST_READ_THREADS = 64;
  private static final int WRITE_THREADS = 8;

  // Reads may wait for the DC. They have threads of their own so that writes go on meanwhile.
  private final Workers readers;
  private final Workers writers;
  private final ScheduledExecutorService sweeper =
      Executors.newSingleThreadScheduledExecutor(Workers.daemons("store-sweep"));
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
    TcOptions options = tc.options();
    readers =
        new Workers("store-read", headroom.readThreads(MOST_READ_THREADS), headroom.queueBytes());
    writers = new Workers("store-write", WRITE_THREADS, headroom.queueBytes());
    Transactions transactions =
        new Transactions(
            2 * options.maxOpenTransactions(), new Outcomes(REMEMBERED_OUTCOMES), writers);
    ScanStreams scans = new ScanStreams(options, readers);
    StoreService service =
        new StoreService(
            tc, transactions, scans, readers, writers, () -> status(tc, role, metrics.get()));
    listener = new Listener(address, MAX_REQUEST_BYTES, headroom, service);
    sweeper.scheduleWithFixedDelay(transactions::forgetExpired, 1, 1, SECONDS);
    sweeper.scheduleWithFixedDelay(scans::endStalled, 1, 1, SECONDS);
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
    try (readers;
        writers) {
      sweeper.shutdownNow();
      listener.close();
    }
  }
}
