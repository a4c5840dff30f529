package io.noticedb.torture.cluster;

import io.noticedb.rpc.Address;
import java.io.IOException;
import java.util.OptionalInt;

/** Lends the drills' relay to tests in other packages. */
public final class Proxies {
  private Proxies() {}

  public static Proxy between(Address front, Address back) throws IOException {
    return new Proxy(front.host(), front.port(), back.host(), () -> OptionalInt.of(back.port()));
  }
}
