package io.noticedb.proto.transport;

import io.noticedb.proto.security.Security;

/** Where a server listens, and to whom. */
public record Endpoint(Address address, Security security) {
  /** Without TLS, and to anyone. */
  public static Endpoint open(Address address) {
    return new Endpoint(address, Security.NONE);
  }
}
