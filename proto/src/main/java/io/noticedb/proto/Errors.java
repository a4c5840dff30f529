package io.noticedb.proto;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toUnmodifiableMap;

import com.google.protobuf.Any;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.rpc.ErrorInfo;
import io.grpc.ServerCall;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.StatusProto;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Carries a {@link NoticeDbException} over gRPC as a status with an {@link ErrorInfo}. */
public final class Errors {
  public static final String DOMAIN = "noticedb.io";

  private static final String LEADER = "leader";
  private static final String OLDEST_VERSION = "oldest_version";
  private static final Map<String, Reason> REASONS =
      Arrays.stream(Reason.values()).collect(toUnmodifiableMap(Reason::name, reason -> reason));
  private static final Logger LOG = LoggerFactory.getLogger(Errors.class);

  /** The message travels twice, escaped, in trailers that clients limit to 8 KiB. */
  private static final int MAX_MESSAGE_CHARS = 600;

  private Errors() {}

  public static StatusRuntimeException encode(NoticeDbException failure) {
    return StatusProto.toStatusRuntimeException(verdictOf(failure));
  }

  /** Ends a call that no handler has seen, and returns the listener that ignores the rest of it. */
  public static <Q> ServerCall.Listener<Q> refuse(ServerCall<Q, ?> call, NoticeDbException reason) {
    StatusRuntimeException status = encode(reason);
    call.close(status.getStatus(), requireNonNull(status.getTrailers()));
    return new ServerCall.Listener<>() {};
  }

  /** What a stub would throw for this status. A conflict is routine, so this one is cheap. */
  public static StatusRuntimeException asThrown(com.google.rpc.Status status) {
    return new Relayed(status);
  }

  /** What a caller is told. A failure that is not the store's own is a bug, and goes to the log. */
  public static com.google.rpc.Status statusOf(Throwable failure) {
    if (failure instanceof CompletionException && failure.getCause() != null) {
      return statusOf(failure.getCause());
    }
    if (failure instanceof NoticeDbException known) {
      return verdictOf(known);
    }
    LOG.error("A call failed unexpectedly", failure);
    return withoutVerdict(Status.Code.INTERNAL, "the server failed; see its log");
  }

  /** A status that leaves open whether the call took effect. */
  public static com.google.rpc.Status withoutVerdict(Status.Code code, String message) {
    return com.google.rpc.Status.newBuilder().setCode(code.value()).setMessage(message).build();
  }

  private static com.google.rpc.Status verdictOf(NoticeDbException failure) {
    Reason reason = failure.reason();
    String message = String.valueOf(failure.getMessage());
    if (reason == Reason.CLOSED || reason == Reason.INTERRUPTED) {
      // The caller's own store is not closed, nor is its thread interrupted.
      reason = Reason.SERVER_UNAVAILABLE;
      message = "the server is stopping; try again once it is back";
    }
    ErrorInfo.Builder info = ErrorInfo.newBuilder().setDomain(DOMAIN).setReason(reason.name());
    if (failure instanceof UnavailableException away && away.leader() != null) {
      info.putMetadata(LEADER, away.leader());
    } else if (failure instanceof OutOfRangeException gone) {
      gone.oldestVersion()
          .ifPresent(oldest -> info.putMetadata(OLDEST_VERSION, Long.toString(oldest)));
    }
    return com.google.rpc.Status.newBuilder()
        .setCode(codeOf(reason).value())
        .setMessage(message.substring(0, Math.min(message.length(), MAX_MESSAGE_CHARS)))
        .addDetails(Any.pack(info.build()))
        .build();
  }

  /** The server's verdict, or null if there is none, so that the call may have taken effect. */
  public static @Nullable NoticeDbException decode(Throwable failure) {
    return failure instanceof Relayed relayed ? relayed.verdict : readVerdict(failure);
  }

  private static @Nullable NoticeDbException readVerdict(Throwable failure) {
    Status status = Status.fromThrowable(failure);
    ErrorInfo info = infoOf(failure);
    if (info == null) {
      return status.getCode() == Status.Code.UNIMPLEMENTED
          ? Reason.UNIMPLEMENTED.exception(
              "the server lacks this call (%s); check its address and release"
                  .formatted(status.getDescription()),
              failure)
          : null;
    }
    Reason reason = REASONS.getOrDefault(info.getReason(), nearestTo(status.getCode()));
    String message = String.valueOf(status.getDescription());
    if (reason == Reason.NOT_LEADER) {
      return UnavailableException.notLeader(message, info.getMetadataMap().get(LEADER));
    }
    String oldest = info.getMetadataOrDefault(OLDEST_VERSION, "");
    if (reason == Reason.HISTORY_GONE && oldest.matches("[0-9]{1,18}")) {
      return OutOfRangeException.before(Long.parseLong(oldest), message);
    }
    return reason == null ? null : reason.exception(message);
  }

  private static @Nullable ErrorInfo infoOf(Throwable failure) {
    try {
      com.google.rpc.Status status =
          failure instanceof Relayed relayed ? relayed.status : StatusProto.fromThrowable(failure);
      for (Any detail : status == null ? List.<Any>of() : status.getDetailsList()) {
        if (detail.isSameTypeAs(ErrorInfo.getDefaultInstance())) {
          ErrorInfo info = ErrorInfo.parseFrom(detail.getValue());
          if (info.getDomain().equals(DOMAIN)) {
            return info;
          }
        }
      }
      return null;
    } catch (InvalidProtocolBufferException | IllegalArgumentException garbled) {
      return null;
    }
  }

  private static Status.Code codeOf(Reason reason) {
    return switch (reason) {
      case CONFLICT, TRANSACTION_EXPIRED, TRANSACTION_UNKNOWN, SNAPSHOT_TOO_OLD ->
          Status.Code.ABORTED;
      case READ_ONLY,
          TRANSACTION_ENDED,
          CONDITION_FAILED,
          NOT_A_NUMBER,
          NUMBER_OVERFLOW,
          DIRECTORY_LOCKED,
          DIRECTORY_FOREIGN,
          FORMAT_TOO_NEW,
          COMPONENT_MISMATCH ->
          Status.Code.FAILED_PRECONDITION;
      case KEY_TOO_LARGE, VALUE_TOO_LARGE, TRANSACTION_TOO_LARGE, MALFORMED_REQUEST ->
          Status.Code.INVALID_ARGUMENT;
      case OVERLOADED, DISK_FULL -> Status.Code.RESOURCE_EXHAUSTED;
      case SERVER_UNAVAILABLE, DC_UNAVAILABLE, NOT_LEADER, STORAGE_FAILED, INTERRUPTED, CLOSED ->
          Status.Code.UNAVAILABLE;
      case HISTORY_GONE, VERSION_AHEAD -> Status.Code.OUT_OF_RANGE;
      case COMMIT_UNKNOWN -> Status.Code.UNKNOWN;
      case UNAUTHENTICATED -> Status.Code.UNAUTHENTICATED;
      case PERMISSION_DENIED -> Status.Code.PERMISSION_DENIED;
      case DAMAGED -> Status.Code.DATA_LOSS;
      case UNIMPLEMENTED -> Status.Code.UNIMPLEMENTED;
    };
  }

  /** Stands in for a reason from a later release, and asks the same of the caller. */
  private static @Nullable Reason nearestTo(Status.Code code) {
    return switch (code) {
      case ABORTED -> Reason.CONFLICT;
      case FAILED_PRECONDITION -> Reason.TRANSACTION_ENDED;
      case INVALID_ARGUMENT -> Reason.MALFORMED_REQUEST;
      case RESOURCE_EXHAUSTED -> Reason.OVERLOADED;
      case UNAVAILABLE -> Reason.SERVER_UNAVAILABLE;
      case OUT_OF_RANGE -> Reason.HISTORY_GONE;
      case UNAUTHENTICATED -> Reason.UNAUTHENTICATED;
      case PERMISSION_DENIED -> Reason.PERMISSION_DENIED;
      case DATA_LOSS -> Reason.DAMAGED;
      case UNIMPLEMENTED -> Reason.UNIMPLEMENTED;
      default -> null;
    };
  }

  /** Keeps the status out of trailers, decodes it once, and has no stack trace. */
  private static final class Relayed extends StatusRuntimeException {
    private static final long serialVersionUID = 1;

    private final com.google.rpc.Status status;
    private final @Nullable NoticeDbException verdict;

    Relayed(com.google.rpc.Status status) {
      super(Status.fromCodeValue(status.getCode()).withDescription(status.getMessage()));
      this.status = status;
      verdict = readVerdict(this);
    }

    @Override
    public synchronized Throwable fillInStackTrace() {
      return this;
    }
  }
}
