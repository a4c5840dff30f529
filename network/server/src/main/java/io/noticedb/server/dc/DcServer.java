package io.noticedb.server.dc;

import io.noticedb.dc.DataEngine;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.rpc.server.Workers;
import java.util.Map;
import java.util.function.Supplier;

/** A data component on a port. Closing it leaves the component open. */
public final class DcServer implements AutoCloseable {
  private static final int MOST_READ_THREADS = 32;

  /** The heaviest batch that a TC sends must fit, or shipping would stop for good. */
  private static final int LEAST_SHARE_BYTES = 32 << 20;

  private final Workers readers;
  private final Workers writer;
  private final Listener listener;

  /**
   * Starts to listen.
   *
   * @param metrics the figures for the Status call; must not block
   */
  public DcServer(
      Endpoint endpoint,
      DataEngine engine,
      ServerLimits limits,
      Supplier<Map<String, Long>> metrics) {
    ServerLimits enough = limits.atLeast(LEAST_SHARE_BYTES);
    readers = new Workers("dc-read", limits.readThreads(MOST_READ_THREADS), enough.shareBytes());
    writer = new Workers("dc-apply", 1, enough.shareBytes());
    DcService service = new DcService(engine, readers, writer);
    listener =
        new Listener(
            endpoint,
            DcMessages.MAX_BYTES,
            enough,
            () -> !engine.hasFailed(),
            () -> endpoint.security().guardForAdmins(service.bindService()),
            new StatusOnlyStore(engine, metrics));
  }

  public Address address() {
    return listener.address();
  }

  @Override
  public void close() {
    try (readers;
        writer) {
      listener.close();
    }
  }
}
