package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.Request;
import io.noticedb.rpc.MultiplexLimits;
import org.junit.jupiter.api.Test;

class BatchPackerTest {
  private final BatchPacker packer = new BatchPacker();

  @Test
  void commitsComeFirstAndEachKindKeepsItsOrder() {
    packer.add(get(1, 1));
    packer.add(commit(2));
    packer.add(get(3, 1));
    packer.add(commit(4));

    assertThat(packer.build().getRequestsList())
        .extracting(Request::getId)
        .containsExactly(2L, 4L, 1L, 3L);
  }

  @Test
  void smallRequestsFillAMessageByTheirNumber() {
    fillWith(get(1, 1));

    assertThat(packer.build().getRequestsCount()).isEqualTo(MultiplexLimits.MAX_REQUESTS);
  }

  @Test
  void aFullMessageWithTheLongestCancelledIdsIsWithinTheServersLimit() {
    fillWith(get(1, 200));
    while (packer.hasRoomForCancel()) {
      packer.addCancel(-1);
    }

    assertThat(packer.build().getSerializedSize())
        .isBetween(BatchPacker.REQUEST_BYTES, MultiplexLimits.MAX_REQUEST_BYTES);
  }

  private void fillWith(PendingCall call) {
    while (packer.hasRoomFor(call)) {
      packer.add(call);
    }
  }

  private static PendingCall get(long id, int keyBytes) {
    var get = GetRequest.newBuilder().setKey(ByteString.copyFrom(new byte[keyBytes]));
    return new PendingCall(Request.newBuilder().setId(id).setGet(get).build(), null);
  }

  private static PendingCall commit(long id) {
    var request = Request.newBuilder().setId(id).setCommit(CommitRequest.getDefaultInstance());
    return new PendingCall(request.build(), null);
  }
}
