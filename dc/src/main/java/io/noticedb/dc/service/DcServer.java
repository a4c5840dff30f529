package io.noticedb.dc.service;

import io.noticedb.api.dc.DataComponent;
import io.noticedb.proto.DcMessages;
import io.noticedb.proto.transport.Address;
import io.noticedb.proto.transport.Listener;
import io.noticedb.proto.transport.Workers;
import java.util.Map;
import java.util.function.Supplier;

/** A data component on a port. Closing it leaves the component open. */
public final class DcServer implements AutoCloseable {
  private static final int READ_THREADS = 32;
  private static final int READ_QUEUE_BYTES = 64 << 20;

  private final Workers readers = new Workers("dc-read", READ_THREADS, READ_QUEUE_BYTES);
  private final Workers writer = new Workers("dc-apply", 1, DcMessages.MAX_BYTES);
  private final Listener listener;

  /**
   * Starts to listen.
   *
   * @param metrics the figures for the Status call; must not block
   */
  public DcServer(Address address, DataComponent component, Supplier<Map<String, Long>> metrics) {
    listener =
        new Listener(
            address,
            DcMessages.MAX_BYTES,
            new DcService(component, readers, writer),
            new StatusOnlyStore(metrics));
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
