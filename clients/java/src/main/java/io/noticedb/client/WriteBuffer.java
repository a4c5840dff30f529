package io.noticedb.client;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import io.noticedb.api.Condition;
import io.noticedb.api.Mutation;
import io.noticedb.proto.Conditions;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.WriteRequest;
import java.util.function.Supplier;

/**
 * A transaction's mutations and conditions on their way to the server. They wait here until a read
 * or the commit needs them there. One thread may call at a time.
 */
final class WriteBuffer {
  private static final int BUFFER_BYTES = 1 << 20;

  /** Counted for each write, so that a request of tiny ones stays light for the server too. */
  private static final int MUTATION_BYTES = 128;

  /** The most that a store counts for a write beyond its size on the wire: an add's digits. */
  private static final int UNSENT_BYTES = 20;

  /** Past this, a get sends the waiting writes rather than search them. The commit stays short. */
  private static final int SEARCHED_BYTES = 8 << 10;

  private final Supplier<OpenTransaction> transaction;
  private final WriteRequest.Builder waiting = WriteRequest.newBuilder();
  private int waitingBytes;

  /** Falls with every write, overwritten or not, and so is never more than the server allows. */
  private long sureBytes;

  private boolean used;

  /** The server is sure to take {@code sureBytes}. Asking for the transaction may begin it. */
  WriteBuffer(Supplier<OpenTransaction> transaction, long sureBytes) {
    this.transaction = transaction;
    this.sureBytes = sureBytes;
  }

  void add(Mutation mutation) {
    add(WriteRequest.newBuilder().addMutations(Mutations.encode(mutation)).build());
  }

  void add(Condition condition) {
    add(WriteRequest.newBuilder().addConditions(Conditions.encode(condition)).build());
  }

  private void add(WriteRequest one) {
    int bytes = one.getSerializedSize() + UNSENT_BYTES;
    if (bytes > sureBytes) {
      // The server may refuse this one, and the caller must hear of that now.
      flush();
      send(one.toBuilder());
    } else {
      if (waitingBytes >= BUFFER_BYTES) {
        flush();
      }
      waiting.addAllMutations(one.getMutationsList()).addAllConditions(one.getConditionsList());
      waitingBytes += MUTATION_BYTES + bytes;
    }
    sureBytes -= bytes;
    used = true;
  }

  boolean isUsed() {
    return used;
  }

  void flush() {
    if (waitingBytes > 0) {
      send(waiting);
      clear();
    }
  }

  /** Sends the waiting writes if a get of this key could depend on them. */
  void flushIfTouching(byte[] key) {
    ByteString wanted = UnsafeByteOperations.unsafeWrap(key);
    boolean touching = waitingBytes > SEARCHED_BYTES;
    for (int i = 0; !touching && i < waiting.getMutationsCount(); i++) {
      touching = Mutations.mayTouch(waiting.getMutations(i), wanted);
    }
    if (touching) {
      flush();
    }
  }

  /** A request that commits with what is still waiting. */
  CommitRequest.Builder toCommit() {
    return CommitRequest.newBuilder()
        .setTransactionId(transaction.get().transactionId())
        .addAllMutations(waiting.getMutationsList())
        .addAllConditions(waiting.getConditionsList());
  }

  void clear() {
    waiting.clear();
    waitingBytes = 0;
  }

  private void send(WriteRequest.Builder writes) {
    transaction.get().write(writes);
  }
}
