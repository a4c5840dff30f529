package io.noticedb.server.store;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.noticedb.api.Reason;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.Condition;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.KeepAliveRequest;
import io.noticedb.proto.v1.Mutation;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WriteRequest;
import java.util.List;

/**
 * What each request needs of its caller. All of it is judged from the request alone, so a refusal
 * says nothing of what the store holds.
 */
final class Permissions {
  private Permissions() {}

  /** For requests that name no key. */
  static void anyCaller(Message request, Caller caller) {}

  static void get(GetRequest request, Caller caller) {
    checkBegan(request.getTransactionId(), caller);
    caller.checkOwns(request.getKey());
  }

  static void getAll(GetAllRequest request, Caller caller) {
    checkBegan(request.getTransactionId(), caller);
    request.getKeysList().forEach(caller::checkOwns);
  }

  static void scan(ScanRequest request, Caller caller) {
    checkBegan(request.getTransactionId(), caller);
    caller.checkOwns(StoreMessages.decode(request.getRange()));
  }

  static void keepAlive(KeepAliveRequest request, Caller caller) {
    checkBegan(request.getTransactionId(), caller);
  }

  static void watch(WatchRequest request, Caller caller) {
    caller.checkOwns(StoreMessages.decode(request.getRange()));
  }

  static void write(WriteRequest request, Caller caller) {
    checkBegan(request.getTransactionId(), caller);
    checkChanges(request.getMutationsList(), request.getConditionsList(), caller);
  }

  static void commit(CommitRequest request, Caller caller) {
    checkBegan(request.getTransactionId(), caller);
    checkChanges(request.getMutationsList(), request.getConditionsList(), caller);
    for (ByteString settled : request.getSettledTransactionIdsList()) {
      checkBegan(settled, caller);
    }
  }

  static void rollback(RollbackRequest request, Caller caller) {
    checkBegan(request.getTransactionId(), caller);
  }

  static void backup(BackupRequest request, Caller caller) {
    caller.checkIsAdmin();
  }

  private static void checkBegan(ByteString transactionId, Caller caller) {
    if (TransactionId.isOfAnother(transactionId, caller.fingerprint())) {
      throw Reason.PERMISSION_DENIED.exception(
          "another token began this transaction; use that token, or begin another");
    }
  }

  /** A condition needs no more than a read does. */
  private static void checkChanges(
      List<Mutation> mutations, List<Condition> conditions, Caller caller) {
    if (!mutations.isEmpty()) {
      caller.checkMayWrite();
    }
    if (!caller.prefix().isEmpty()) {
      mutations.forEach(mutation -> checkOwns(mutation, caller));
      conditions.forEach(condition -> caller.checkOwns(condition.getKey()));
    }
  }

  private static void checkOwns(Mutation mutation, Caller caller) {
    switch (mutation.getKindCase()) {
      case PUT -> caller.checkOwns(mutation.getPut().getKey());
      case DELETE_KEY -> caller.checkOwns(mutation.getDeleteKey());
      case ADD -> caller.checkOwns(mutation.getAdd().getKey());
      case DELETE_RANGE -> caller.checkOwns(StoreMessages.decode(mutation.getDeleteRange()));
      case KIND_NOT_SET -> {} // Refused as it is decoded.
    }
  }
}
