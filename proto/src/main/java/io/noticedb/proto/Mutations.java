package io.noticedb.proto;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.dc.Write;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.Mutation;
import io.noticedb.proto.v1.WriteRequest;
import java.util.Collections;
import java.util.List;

/** Writes on the wire. Decoding refuses all that it does not understand, rather than drop it. */
public final class Mutations {
  private Mutations() {}

  /** Checks the sizes and copies the arrays. */
  public static Mutation put(byte[] key, byte[] value) {
    Limits.checkKey(key);
    Limits.checkValue(value);
    return Mutation.newBuilder()
        .setPut(
            Mutation.Put.newBuilder()
                .setKey(ByteString.copyFrom(key))
                .setValue(ByteString.copyFrom(value)))
        .build();
  }

  /** Checks the size and copies the array. */
  public static Mutation delete(byte[] key) {
    Limits.checkKey(key);
    return Mutation.newBuilder().setDeleteKey(ByteString.copyFrom(key)).build();
  }

  public static List<Write> decode(WriteRequest request) {
    refuseUnknownFields(request);
    return request.getMutationsList().stream().map(Mutations::decode).toList();
  }

  public static List<Write> decode(CommitRequest request) {
    refuseUnknownFields(request);
    if (request.getConditionsCount() > 0) {
      throw unimplemented("conditions");
    }
    if (!request.getCommitId().isEmpty()) {
      throw unimplemented("commit_id");
    }
    return request.getMutationsList().stream().map(Mutations::decode).toList();
  }

  private static Write decode(Mutation mutation) {
    refuseUnknownFields(mutation);
    return switch (mutation.getKindCase()) {
      case PUT -> decode(mutation.getPut());
      case DELETE_KEY -> new Write(mutation.getDeleteKey().toByteArray(), null, 0);
      case DELETE_RANGE -> throw unimplemented("delete_range");
      case ADD -> throw unimplemented("add");
      case KIND_NOT_SET ->
          throw Reason.MALFORMED_REQUEST.exception("a mutation is empty; set put or delete_key");
    };
  }

  private static Write decode(Mutation.Put put) {
    refuseUnknownFields(put);
    if (put.getTtlMillis() != 0) {
      throw unimplemented("ttl_millis");
    }
    return new Write(put.getKey().toByteArray(), put.getValue().toByteArray(), 0);
  }

  private static void refuseUnknownFields(Message message) {
    if (!message.getUnknownFields().isEmpty()) {
      throw unimplemented(
          "field %s of %s"
              .formatted(
                  Collections.min(message.getUnknownFields().asMap().keySet()),
                  message.getDescriptorForType().getName()));
    }
  }

  private static NoticeDbException unimplemented(String what) {
    return Reason.UNIMPLEMENTED.exception(
        "this server does not support " + what + ", so nothing was applied; leave it out");
  }
}
