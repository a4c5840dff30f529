package io.noticedb.rpc;

import io.grpc.Status;
import io.grpc.netty.shaded.io.netty.handler.ssl.NotSslRecordException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import java.util.Objects;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** Explains a call that failed on the way, so that the store gave no verdict on it. */
public final class NoAnswer {
  private NoAnswer() {}

  /** The exception for a call that got no verdict, and is known to have applied nothing. */
  public static NoticeDbException exception(Address server, Throwable failure) {
    SSLException tls = tlsCauseOf(failure);
    if (tls != null) {
      return Reason.UNAUTHENTICATED.exception(
          "TLS with %s has failed (%s); check that it uses TLS, and that each side trusts the other's certificate"
              .formatted(
                  server,
                  tls instanceof NotSslRecordException
                      ? "it answers in plain text"
                      : describe(failure)),
          failure);
    }
    return Reason.SERVER_UNAVAILABLE.exception(
        message(server, failure)
            + "; check the address, that the server is running, and whether it asks for TLS",
        failure);
  }

  /** How a message about a call that got no verdict begins. */
  public static String message(Address server, Throwable failure) {
    return "no answer from %s (%s)".formatted(server, describe(failure));
  }

  /** Whether TLS kept the call from its server. */
  public static boolean isOfTls(Throwable failure) {
    return tlsCauseOf(failure) != null;
  }

  private static @Nullable SSLException tlsCauseOf(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SSLException tls) {
        return tls;
      }
    }
    return null;
  }

  /** A few words on why a call got no verdict. */
  public static String describe(Throwable failure) {
    Status status = Status.fromThrowable(failure);
    if (status.getCode() == Status.Code.DEADLINE_EXCEEDED) {
      return "timed out";
    }
    String words = Objects.toString(status.getDescription(), status.getCode().name());
    for (Throwable cause = status.getCause(); cause != null; cause = cause.getCause()) {
      words = Objects.toString(cause.getMessage(), words);
    }
    return words.equals("Channel shutdownNow invoked") ? "gave up waiting" : words;
  }
}
