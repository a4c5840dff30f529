package io.noticedb.server.dc;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.PermissionDeniedException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnauthenticatedException;
import io.noticedb.proto.Errors;
import io.noticedb.proto.dc.v1.AttachResponse;
import io.noticedb.proto.dc.v1.DataComponentGrpc;
import io.noticedb.proto.security.Credentials;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.NoAnswer;
import io.noticedb.rpc.client.Connection;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.LostData;
import java.time.Duration;

/** A {@link DataComponent} over gRPC. Any thread may call; each call connects if need be. */
public final class RemoteDataComponent implements DataComponent, AutoCloseable {
  /** Short, since a TC that is starting waits for the first attempt. It tries again. */
  private static final Duration ATTACH_TIMEOUT = Duration.ofSeconds(3);

  private final Address address;
  private final Connection connection;

  public RemoteDataComponent(Address address, Credentials credentials) {
    this.address = address;
    connection = new Connection(address, credentials, DcMessages.MAX_BYTES);
  }

  @Override
  public DcSession attach(Handshake handshake) {
    try {
      AttachResponse attached =
          DataComponentGrpc.newBlockingStub(connection)
              .withDeadlineAfter(ATTACH_TIMEOUT)
              .attach(DcMessages.encode(handshake));
      if (!attached.getLostData().isEmpty()) {
        throw LostData.exception(attached.getLostData());
      }
      return new RemoteSession(connection, attached, this::explain);
    } catch (StatusRuntimeException e) {
      if (e.getStatus().getCode() == Status.Code.UNIMPLEMENTED) {
        throw Reason.COMPONENT_MISMATCH.exception(
            "the server at " + address + " is not a data component; give the address of a dc", e);
      }
      throw explain(e);
    }
  }

  /** Whatever a later attempt may get past counts as the DC being unavailable. */
  private NoticeDbException explain(Throwable failure) {
    NoticeDbException verdict = Errors.decode(failure);
    NoticeDbException cause = verdict != null ? verdict : NoAnswer.exception(address, failure);
    if (cause instanceof UnauthenticatedException || cause instanceof PermissionDeniedException) {
      // The TC's own caller is not the one who was refused.
      return Reason.DC_UNAVAILABLE.exception(
          "the TC and the data component at %s do not admit each other: %s"
              .formatted(
                  address,
                  verdict == null
                      ? cause.getMessage()
                      : "give the TC an admin's token with --dc-token"),
          failure);
    }
    if (verdict != null
        && verdict.reason() != Reason.SERVER_UNAVAILABLE
        && verdict.reason() != Reason.OVERLOADED) {
      return verdict;
    }
    if (Thread.currentThread().isInterrupted()) {
      return Reason.INTERRUPTED.exception("interrupted while waiting for the data component");
    }
    return Reason.DC_UNAVAILABLE.exception(
        "no answer from the data component at %s (%s); check that it is running, and whether it asks for TLS"
            .formatted(address, NoAnswer.describe(failure)),
        failure);
  }

  /** Fails the calls that are under way. */
  @Override
  public void close() {
    connection.close();
  }

  @Override
  public String toString() {
    return address.toString();
  }
}
