package io.noticedb.rpc.server;

import io.noticedb.proto.security.Security;
import io.noticedb.rpc.Address;

/** Where a server listens, and to whom. */
public record Endpoint(Address address, Security security) {
  /** Without TLS, and to anyone. */
  public static Endpoint open(Address address) {
    return new Endpoint(address, Security.NONE);
  }
}
