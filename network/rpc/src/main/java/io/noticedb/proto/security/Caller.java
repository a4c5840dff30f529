package io.noticedb.proto.security;

import io.noticedb.api.Reason;

/**
 * Whoever holds one token.
 *
 * @param fingerprint tells this token from others, in every run
 * @param keyPrefix with which all of the caller's keys begin. It must not be changed
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public record Caller(long fingerprint, Role role, byte[] keyPrefix) {
  /** Every caller of a server that asks for no token. */
  static final Caller ANYONE = new Caller(0, Role.ADMIN, new byte[0]);

  public boolean hasPrefix() {
    return keyPrefix.length > 0;
  }

  public boolean isAdmin() {
    return role == Role.ADMIN && !hasPrefix();
  }

  /** Throws {@link io.noticedb.api.PermissionDeniedException} for anyone else. */
  public void checkIsAdmin() {
    if (!isAdmin()) {
      throw Reason.PERMISSION_DENIED.exception(
          "this call needs a token with the role admin and no prefix");
    }
  }
}
