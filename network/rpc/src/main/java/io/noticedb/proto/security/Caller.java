package io.noticedb.proto.security;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.grpc.Context;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;

/**
 * Whoever holds one token. Each check throws {@link io.noticedb.api.PermissionDeniedException}.
 *
 * @param fingerprint tells this token from others, in every run
 * @param prefix with which all of the caller's keys begin
 */
public record Caller(long fingerprint, Role role, ByteString prefix) {
  /** Every caller of a server that asks for no token. */
  public static final Caller ANYONE = new Caller(0, Role.ADMIN, ByteString.EMPTY);

  static final Context.Key<Caller> KEY = Context.key("caller");

  /** The maker of the call that is being handled. */
  public static Caller current() {
    return requireNonNull(KEY.get());
  }

  public void checkMayWrite() {
    if (role == Role.RO) {
      throw Reason.PERMISSION_DENIED.exception(
          "this token may only read; use one with the role rw");
    }
  }

  public void checkIsAdmin() {
    if (!isAdmin()) {
      throw Reason.PERMISSION_DENIED.exception(
          "this call needs a token with the role admin and no prefix");
    }
  }

  boolean isAdmin() {
    return role == Role.ADMIN && prefix.isEmpty();
  }

  public void checkOwns(ByteString key) {
    if (!prefix.isEmpty() && !key.startsWith(prefix)) {
      throw outside("the key " + Keys.describe(key.toByteArray()) + " lies");
    }
  }

  /** A range that reaches further is refused, since a part of it could pass for the whole. */
  public void checkOwns(KeyRange range) {
    if (!prefix.isEmpty()
        && !range.isEmpty()
        && !range.intersect(KeyRange.prefix(prefix.toByteArray())).equals(range)) {
      throw outside("the range " + range + " reaches");
    }
  }

  private NoticeDbException outside(String what) {
    return Reason.PERMISSION_DENIED.exception(
        "%s outside this token's prefix %s; keep within it, or use another token"
            .formatted(what, Keys.describe(prefix.toByteArray())));
  }
}
