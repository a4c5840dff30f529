package io.noticedb.server.store;

import com.codahale.metrics.Counter;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.security.Role;
import java.util.Arrays;

/**
 * What a caller may do. Each check looks at the request alone, so a refusal says nothing of what
 * the store holds. Any thread may call.
 */
record Permissions(Counter denials) {
  void checkIsAdmin(Caller caller) {
    if (!caller.isAdmin()) {
      denials.inc();
    }
    caller.checkIsAdmin();
  }

  void checkBegan(Caller caller, byte[] transactionId) {
    if (TransactionId.isOfAnother(transactionId, caller.fingerprint())) {
      throw deny("another token began this transaction; use that token, or begin another");
    }
  }

  void checkOwns(Caller caller, byte[] key) {
    byte[] prefix = caller.keyPrefix();
    if (key.length < prefix.length
        || !Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length)) {
      throw outside(caller, "the key " + Keys.describe(key) + " lies");
    }
  }

  /** A range that reaches further is refused, since a part of it could pass for the whole. */
  void checkOwns(Caller caller, KeyRange range) {
    if (caller.hasPrefix()
        && !range.isEmpty()
        && !range.intersect(KeyRange.prefix(caller.keyPrefix())).equals(range)) {
      throw outside(caller, "the range " + range + " reaches");
    }
  }

  /** A condition needs no more than a read does. */
  void checkMayWrite(Caller caller, Writes writes) {
    if (writes.hasMutations() && caller.role() == Role.RO) {
      throw deny("this token may only read; use one with the role rw");
    }
    if (caller.hasPrefix()) {
      writes.forEachKey(key -> checkOwns(caller, key), range -> checkOwns(caller, range));
    }
  }

  private NoticeDbException outside(Caller caller, String what) {
    return deny(
        "%s outside this token's prefix %s; keep within it, or use another token"
            .formatted(what, Keys.describe(caller.keyPrefix())));
  }

  private NoticeDbException deny(String why) {
    denials.inc();
    return Reason.PERMISSION_DENIED.exception(why);
  }
}
