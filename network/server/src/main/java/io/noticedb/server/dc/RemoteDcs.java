package io.noticedb.server.dc;

import io.noticedb.proto.security.Credentials;
import io.noticedb.rpc.Address;
import io.noticedb.spi.DataComponent;
import io.noticedb.tc.base.DcConnector;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** A TC's connections to its DCs. Any thread may call. */
public final class RemoteDcs implements DcConnector, AutoCloseable {
  private final Set<RemoteDataComponent> open = ConcurrentHashMap.newKeySet();
  private final Credentials credentials;

  public RemoteDcs(Credentials credentials) {
    this.credentials = credentials;
  }

  @Override
  public DataComponent connect(String address) {
    RemoteDataComponent dc = new RemoteDataComponent(Address.parse(address), credentials);
    open.add(dc);
    return dc;
  }

  @Override
  public void disconnect(DataComponent dc) {
    if (dc instanceof RemoteDataComponent remote && open.remove(remote)) {
      remote.close();
    }
  }

  @Override
  public void close() {
    open.forEach(this::disconnect);
  }
}
