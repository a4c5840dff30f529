package io.noticedb.server.store;

import com.google.protobuf.ByteString;
import io.noticedb.api.Condition;
import io.noticedb.api.Mutation;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.server.grpc.GrpcCommit;
import java.util.List;

/** A Commit request, decoded whole. */
record DecodedCommit(List<Mutation> mutations, List<Condition> conditions) {
  static DecodedCommit of(CommitRequest request, ByteString prefix) {
    ClientCommit commit = new GrpcCommit(request);
    WriteCalls.namesOf(commit, prefix.toByteArray());
    return new DecodedCommit(commit.mutations(), commit.conditions());
  }
}
