package io.noticedb.proto.transport;

import io.grpc.Attributes;
import io.grpc.ServerTransportFilter;
import io.noticedb.api.Reason;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Closes the connections beyond a number, as each ends its handshake. Any thread may call. */
final class ConnectionLimit extends ServerTransportFilter {
  private static final Attributes.Key<Boolean> COUNTED = Attributes.Key.create("counted");

  private final AtomicLong open = new AtomicLong();
  private final long most;

  ConnectionLimit(long most) {
    this.most = most;
  }

  @Override
  public Attributes transportReady(Attributes connection) {
    if (open.incrementAndGet() > most) {
      open.decrementAndGet();
      // gRPC closes the connection, and gives the message as its reason. A client that is
      // writing at that moment may see only the reset.
      throw Reason.OVERLOADED.exception(
          most + " connections are open, which is the limit; close some, or try later");
    }
    return connection.toBuilder().set(COUNTED, true).build();
  }

  @Override
  public void transportTerminated(@Nullable Attributes connection) {
    if (connection != null && connection.get(COUNTED) != null) {
      open.decrementAndGet();
    }
  }
}
