package io.noticedb.server.grpc;

import com.google.protobuf.ByteString;
import io.noticedb.api.Reason;
import io.noticedb.proto.Lists;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.server.store.ClientCommit;
import java.util.List;

/** A Commit request in the service's terms. */
public final class GrpcCommit extends GrpcWrites implements ClientCommit {
  private final CommitRequest request;
  private final List<byte[]> settledTransactionIds;

  /** Throws if the request names too many settled ids. */
  public GrpcCommit(CommitRequest request) {
    super(
        request,
        request.getTransactionId(),
        request.getMutationsList(),
        request.getConditionsList());
    int settled = request.getSettledCommitIdsCount() + request.getSettledTransactionIdsCount();
    if (settled > StoreMessages.MAX_SETTLED_IDS) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the commit names %s settled ids; name at most %s, and the rest in later commits"
              .formatted(settled, StoreMessages.MAX_SETTLED_IDS));
    }
    this.request = request;
    settledTransactionIds =
        Lists.map(request.getSettledTransactionIdsList(), ByteString::toByteArray);
  }

  @Override
  public byte[] id() {
    return request.getCommitId().toByteArray();
  }

  @Override
  public int attempt() {
    return request.getAttempt();
  }

  @Override
  public boolean isFirstAttempt() {
    return request.getFirstAttempt();
  }

  @Override
  public List<byte[]> settledIds() {
    return Lists.map(request.getSettledCommitIdsList(), ByteString::toByteArray);
  }

  @Override
  public List<byte[]> settledTransactionIds() {
    return settledTransactionIds;
  }
}
