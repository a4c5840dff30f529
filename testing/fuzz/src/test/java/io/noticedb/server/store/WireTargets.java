package io.noticedb.server.store;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.proto.Conditions;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.dc.v1.ApplyRequest;
import io.noticedb.proto.dc.v1.AttachRequest;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.server.dc.DcMessages;
import io.noticedb.server.grpc.GrpcCommit;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Handshake;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/** Fuzz targets for what arrives over gRPC. The first byte of a request picks its type. */
public final class WireTargets {
  private static final int UNSEALED_ID_BYTES = 32;

  private WireTargets() {}

  /** An input that stops just before the checksum is given the right one. */
  public static void transactionId(byte[] input) {
    ByteString id = ByteString.copyFrom(input);
    if (input.length == UNSEALED_ID_BYTES) {
      CRC32C crc = new CRC32C();
      crc.update(input);
      id = id.concat(ByteString.copyFrom(ByteBuffer.allocate(4).putInt(0, (int) crc.getValue())));
    }
    assertThat(TransactionId.fromBytes(id.toByteArray()).toBytes()).isEqualTo(id.toByteArray());
  }

  public static void storeRequest(byte[] input) {
    try {
      if (isFirstType(input)) {
        CommitRequest commit = CommitRequest.parseFrom(body(input));
        ClientCommit decoded = new GrpcCommit(commit);
        WriteCalls.namesOf(decoded, new byte[0]);
        assertThat(decoded.mutations()).hasSize(commit.getMutationsCount());
        decoded.mutations().forEach(WireTargets::checkRoundTrip);
        assertThat(decoded.conditions().stream().map(Conditions::encode))
            .containsExactlyElementsOf(commit.getConditionsList());
      } else {
        Scan scan = StoreMessages.decode(ScanRequest.parseFrom(body(input)));
        ScanRequest plain = StoreMessages.encode(scan).build();
        assertThat(StoreMessages.encode(StoreMessages.decode(plain)).build()).isEqualTo(plain);
      }
    } catch (InvalidProtocolBufferException e) {
      throw Reason.MALFORMED_REQUEST.exception("not a message");
    }
  }

  private static void checkRoundTrip(Mutation mutation) {
    CommitRequest plain =
        CommitRequest.newBuilder().addMutations(Mutations.encode(mutation)).build();
    assertThat(Mutations.encode(Mutations.decode(plain.getMutations(0))))
        .isEqualTo(plain.getMutations(0));
  }

  public static void dcRequest(byte[] input) {
    try {
      if (isFirstType(input)) {
        Handshake handshake = DcMessages.decode(AttachRequest.parseFrom(body(input)));
        assertThat(DcMessages.decode(DcMessages.encode(handshake))).isEqualTo(handshake);
      } else {
        ApplyRequest request = ApplyRequest.parseFrom(body(input));
        Batch batch = DcMessages.decode(request);
        assertThat(batch.writes()).hasSize(request.getWritesCount());
      }
    } catch (InvalidProtocolBufferException e) {
      throw Reason.MALFORMED_REQUEST.exception("not a message");
    }
  }

  private static boolean isFirstType(byte[] input) {
    return input.length == 0 || input[0] == 0;
  }

  private static ByteString body(byte[] input) {
    return ByteString.copyFrom(input).substring(Math.min(1, input.length));
  }
}
