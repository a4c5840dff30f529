package io.noticedb.proto;

import com.google.protobuf.ByteString;
import io.noticedb.api.Condition;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import java.util.List;

/** Conditions on the wire. */
public final class Conditions {
  private Conditions() {}

  /** Checks the sizes and copies the arrays. */
  public static io.noticedb.proto.v1.Condition encode(Condition condition) {
    Limits.checkKey(condition.key());
    var message =
        io.noticedb.proto.v1.Condition.newBuilder().setKey(ByteString.copyFrom(condition.key()));
    if (condition instanceof Condition.Exists exists) {
      message.setExists(exists.exists());
    } else if (condition instanceof Condition.HasValue has) {
      Limits.checkValue(has.value());
      message.setValue(ByteString.copyFrom(has.value()));
    } else {
      message.setVersion(((Condition.HasVersion) condition).version());
    }
    return message.build();
  }

  public static List<Condition> decode(List<io.noticedb.proto.v1.Condition> conditions) {
    return Lists.map(conditions, Conditions::decode);
  }

  private static Condition decode(io.noticedb.proto.v1.Condition condition) {
    UnknownFields.refuse(condition);
    byte[] key = condition.getKey().toByteArray();
    return switch (condition.getExpectCase()) {
      case EXISTS -> new Condition.Exists(key, condition.getExists());
      case VALUE -> Condition.hasValue(key, Values.share(condition.getValue()));
      case VERSION -> Condition.hasVersion(key, condition.getVersion());
      case EXPECT_NOT_SET ->
          throw Reason.MALFORMED_REQUEST.exception(
              "a condition expects nothing; set exists, value or version");
    };
  }
}
