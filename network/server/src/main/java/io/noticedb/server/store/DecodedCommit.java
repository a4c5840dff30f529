package io.noticedb.server.store;

import com.google.protobuf.ByteString;
import io.noticedb.api.Condition;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.proto.Conditions;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import java.util.ArrayList;
import java.util.List;

/** A Commit request in the component's terms. */
record DecodedCommit(List<Mutation> mutations, List<Condition> conditions, CommitNames names) {
  /** Callers with different prefixes cannot meet, repeat or settle each other's commit ids. */
  static DecodedCommit of(CommitRequest request, ByteString prefix) {
    byte[] scope = prefix.toByteArray();
    return new DecodedCommit(
        Mutations.decode(request),
        Conditions.decode(request.getConditionsList()),
        new CommitNames(ids(request, scope), settled(request, scope)));
  }

  private static List<CommitId> ids(CommitRequest request, byte[] scope) {
    List<CommitId> ids = new ArrayList<>(2);
    if (!request.getTransactionId().isEmpty()) {
      ids.add(CommitId.ofTransaction(request.getTransactionId().toByteArray()));
    }
    if (!request.getCommitId().isEmpty()) {
      ids.add(CommitId.chosen(scope, request.getCommitId().toByteArray()));
    }
    return ids;
  }

  private static List<CommitId> settled(CommitRequest request, byte[] scope) {
    int count = request.getSettledCommitIdsCount() + request.getSettledTransactionIdsCount();
    if (count > StoreMessages.MAX_SETTLED_IDS) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the commit names %s settled ids; name at most %s, and the rest in later commits"
              .formatted(count, StoreMessages.MAX_SETTLED_IDS));
    }
    List<CommitId> settled = new ArrayList<>(count);
    for (ByteString id : request.getSettledCommitIdsList()) {
      settled.add(CommitId.chosen(scope, id.toByteArray()));
    }
    for (ByteString id : request.getSettledTransactionIdsList()) {
      settled.add(CommitId.ofTransaction(id.toByteArray()));
    }
    return settled;
  }
}
