package io.noticedb.server.grpc;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.noticedb.api.Condition;
import io.noticedb.api.Mutation;
import io.noticedb.proto.Conditions;
import io.noticedb.proto.Lists;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.UnknownFields;
import io.noticedb.server.store.Writes;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The writes of a Write or Commit request, which are decoded when they are first asked for. */
public sealed class GrpcWrites implements Writes permits GrpcCommit {
  private final Message request;
  private final byte[] transactionId;
  private final List<io.noticedb.proto.v1.Mutation> wireMutations;
  private final List<io.noticedb.proto.v1.Condition> wireConditions;
  private @Nullable List<Mutation> mutations;
  private @Nullable List<Condition> conditions;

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
  public List<Mutation> mutations() {
    if (mutations == null) {
      UnknownFields.refuse(request);
      mutations = Lists.map(wireMutations, Mutations::decode);
    }
    return mutations;
  }

  @Override
  public List<Condition> conditions() {
    if (conditions == null) {
      conditions = Conditions.decode(wireConditions);
    }
    return conditions;
  }
}
