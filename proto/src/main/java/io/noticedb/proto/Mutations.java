package io.noticedb.proto;

import com.google.protobuf.ByteString;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.proto.v1.Mutation.Add;
import io.noticedb.proto.v1.Mutation.Put;
import java.time.Duration;

/** Mutations on the wire. */
public final class Mutations {
  private static final Duration LONGEST_TIME_TO_LIVE = Duration.ofMillis(Long.MAX_VALUE);

  private Mutations() {}

  /** Checks the mutation as a store would, and copies its arrays. */
  public static io.noticedb.proto.v1.Mutation encode(Mutation mutation) {
    Limits.check(mutation);
    var message = io.noticedb.proto.v1.Mutation.newBuilder();
    if (mutation instanceof Mutation.Put put) {
      message.setPut(
          Put.newBuilder()
              .setKey(ByteString.copyFrom(put.key()))
              .setValue(ByteString.copyFrom(put.value()))
              .setTtlMillis(millisRoundedUp(put.timeToLive())));
    } else if (mutation instanceof Mutation.Delete delete) {
      message.setDeleteKey(ByteString.copyFrom(delete.key()));
    } else if (mutation instanceof Mutation.Add add) {
      message.setAdd(Add.newBuilder().setKey(ByteString.copyFrom(add.key())).setDelta(add.delta()));
    } else {
      message.setDeleteRange(StoreMessages.encode(((Mutation.DeleteRange) mutation).range()));
    }
    return message.build();
  }

  /** False only if the mutation is sure to leave the key alone. */
  public static boolean mayTouch(io.noticedb.proto.v1.Mutation mutation, ByteString key) {
    return switch (mutation.getKindCase()) {
      case PUT -> mutation.getPut().getKey().equals(key);
      case DELETE_KEY -> mutation.getDeleteKey().equals(key);
      case ADD -> mutation.getAdd().getKey().equals(key);
      case DELETE_RANGE, KIND_NOT_SET -> true;
    };
  }

  /** Rounding down could give 0, which keeps a key for good. */
  private static long millisRoundedUp(Duration time) {
    return time.compareTo(LONGEST_TIME_TO_LIVE) >= 0
        ? Long.MAX_VALUE
        : time.plusNanos(999_999).toMillis();
  }

  public static Mutation decode(io.noticedb.proto.v1.Mutation mutation) {
    UnknownFields.refuse(mutation);
    return switch (mutation.getKindCase()) {
      case PUT -> decode(mutation.getPut());
      case DELETE_KEY -> new Mutation.Delete(mutation.getDeleteKey().toByteArray());
      case DELETE_RANGE -> {
        UnknownFields.refuse(mutation.getDeleteRange());
        yield new Mutation.DeleteRange(StoreMessages.decode(mutation.getDeleteRange()));
      }
      case ADD -> {
        Add add = mutation.getAdd();
        UnknownFields.refuse(add);
        yield new Mutation.Add(add.getKey().toByteArray(), add.getDelta());
      }
      case KIND_NOT_SET ->
          throw Reason.MALFORMED_REQUEST.exception(
              "a mutation is empty; set put, delete_key, delete_range or add");
    };
  }

  private static Mutation decode(Put put) {
    UnknownFields.refuse(put);
    // An unsigned time that looks negative is longer than any other.
    Duration timeToLive =
        put.getTtlMillis() < 0 ? LONGEST_TIME_TO_LIVE : Duration.ofMillis(put.getTtlMillis());
    return new Mutation.Put(put.getKey().toByteArray(), Values.share(put.getValue()), timeToLive);
  }
}
