package io.noticedb.proto;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Any;
import com.google.rpc.ErrorInfo;
import io.grpc.Status;
import io.grpc.protobuf.StatusProto;
import io.noticedb.api.AbortedException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ErrorsTest {
  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"CLOSED", "INTERRUPTED"})
  void aFailureArrivesWithItsTypeReasonAndMessage(Reason reason) {
    NoticeDbException sent = reason.exception("why");
    NoticeDbException received = Errors.decode(Errors.encode(sent));
    assertThat(received).hasSameClassAs(sent).hasMessage("why");
    assertThat(received.reason()).isEqualTo(reason);
  }

  @ParameterizedTest
  @EnumSource
  void abortedIsTheStatusOfAbortedTransactionsOnly(Reason reason) {
    NoticeDbException sent = reason.exception("why");
    assertThat(Errors.encode(sent).getStatus().getCode() == Status.Code.ABORTED)
        .isEqualTo(sent instanceof AbortedException);
  }

  @ParameterizedTest
  @EnumSource(names = {"CLOSED", "INTERRUPTED"})
  void aStoppingServerIsUnavailable(Reason reason) {
    assertThat(Errors.decode(Errors.encode(reason.exception("why"))).reason())
        .isEqualTo(Reason.SERVER_UNAVAILABLE);
  }

  @Test
  void aTransportFailureIsNoVerdict() {
    assertThat(Errors.decode(Status.UNAVAILABLE.asRuntimeException())).isNull();
    assertThat(Errors.decode(Status.ABORTED.asRuntimeException())).isNull();
  }

  @Test
  void aReasonFromALaterReleaseIsJudgedByItsStatus() {
    ErrorInfo info = ErrorInfo.newBuilder().setDomain(Errors.DOMAIN).setReason("NEW").build();
    var status =
        com.google.rpc.Status.newBuilder()
            .setCode(Status.Code.ABORTED.value())
            .addDetails(Any.pack(info));
    assertThat(Errors.decode(StatusProto.toStatusRuntimeException(status.build())))
        .isInstanceOf(AbortedException.class);
  }
}
