package io.noticedb.server.grpc;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.noticedb.api.Condition;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.proto.Conditions;
import io.noticedb.proto.Lists;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.UnknownFields;
import io.noticedb.server.store.Writes;
import java.util.List;
import java.util.function.Consumer;

/** The writes of a Write or Commit request, which are decoded when they are asked for. */
public sealed class GrpcWrites implements Writes permits GrpcCommit {
  private final Message request;
  private final byte[] transactionId;
  private final List<io.noticedb.proto.v1.Mutation> wireMutations;
  private final List<io.noticedb.proto.v1.Condition> wireConditions;

  GrpcWrites(
      Message request,
      ByteString transactionId,
      List<io.noticedb.proto.v1.Mutation> mutations,
      List<io.noticedb.proto.v1.Condition> conditions) {
    this.request = request;
    this.transactionId = transactionId.toByteArray();
    wireMutations = mutations;
    wireConditions = conditions;
  }

  @Override
  public byte[] transactionId() {
    return transactionId;
  }

  @Override
  public int requestBytes() {
    return request.getSerializedSize();
  }

  @Override
  public boolean hasMutations() {
    return !wireMutations.isEmpty();
  }

  @Override
  public boolean hasOperands() {
    for (int i = 0; i < wireMutations.size(); i++) {
      if (wireMutations.get(i).hasAdd()) {
        return true;
      }
    }
    return !wireConditions.isEmpty();
  }

  @Override
  public void forEachKey(Consumer<byte[]> keys, Consumer<KeyRange> ranges) {
    for (io.noticedb.proto.v1.Mutation mutation : wireMutations) {
      switch (mutation.getKindCase()) {
        case PUT -> keys.accept(mutation.getPut().getKey().toByteArray());
        case DELETE_KEY -> keys.accept(mutation.getDeleteKey().toByteArray());
        case ADD -> keys.accept(mutation.getAdd().getKey().toByteArray());
        case DELETE_RANGE -> ranges.accept(StoreMessages.decode(mutation.getDeleteRange()));
        case KIND_NOT_SET -> {} // Refused as it is decoded.
      }
    }
    wireConditions.forEach(condition -> keys.accept(condition.getKey().toByteArray()));
  }

  @Override
  public List<Mutation> mutations() {
    UnknownFields.refuse(request);
    return Lists.map(wireMutations, Mutations::decode);
  }

  @Override
  public List<Condition> conditions() {
    return Conditions.decode(wireConditions);
  }
}
