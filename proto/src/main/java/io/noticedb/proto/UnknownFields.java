package io.noticedb.proto;

import com.google.protobuf.Message;
import io.noticedb.api.Reason;
import java.util.Collections;

/** Refuses a part of a write that this release does not understand, rather than drop it. */
public final class UnknownFields {
  private UnknownFields() {}

  /** Looks at the message's own fields, not at those of messages within it. */
  public static void refuse(Message message) {
    if (message.getUnknownFields().isEmpty()) {
      return;
    }
    throw Reason.UNIMPLEMENTED.exception(
        "this server does not support field %s of %s, so nothing was applied; leave it out"
            .formatted(
                Collections.min(message.getUnknownFields().asMap().keySet()),
                message.getDescriptorForType().getName()));
  }
}
