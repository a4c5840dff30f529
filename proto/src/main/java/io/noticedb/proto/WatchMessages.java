package io.noticedb.proto;

import com.google.protobuf.UnsafeByteOperations;
import io.noticedb.api.Change;
import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import org.jspecify.annotations.Nullable;

/** What a watch reports, on the wire. */
public final class WatchMessages {
  private WatchMessages() {}

  /** Shares the change's arrays, which must not change afterwards. */
  public static io.noticedb.proto.v1.Change encode(Change change) {
    return encode(change, null);
  }

  /** As {@link #encode(Change)}, with the record that the change replaced. */
  public static io.noticedb.proto.v1.Change encode(Change change, @Nullable Entry previous) {
    var message = io.noticedb.proto.v1.Change.newBuilder();
    if (previous != null) {
      message.setPrevious(StoreMessages.encode(previous));
    }
    if (change instanceof Change.Put put) {
      message.setPut(StoreMessages.encode(put.entry()));
    } else if (change instanceof Change.Delete delete) {
      message.setDeleteKey(UnsafeByteOperations.unsafeWrap(delete.key()));
    } else {
      message.setDeleteRange(StoreMessages.encode(((Change.DeleteRange) change).range()));
    }
    return message.build();
  }

  /** Refuses a kind from a later release, since leaving it out would make a gap. */
  public static Change decode(io.noticedb.proto.v1.Change change) {
    return switch (change.getKindCase()) {
      case PUT -> new Change.Put(StoreMessages.decode(change.getPut()));
      case DELETE_KEY -> new Change.Delete(change.getDeleteKey().toByteArray());
      case DELETE_RANGE -> new Change.DeleteRange(StoreMessages.decode(change.getDeleteRange()));
      case KIND_NOT_SET ->
          throw Reason.UNIMPLEMENTED.exception(
              "the server sent a kind of change that this client does not know; upgrade the client");
    };
  }
}
