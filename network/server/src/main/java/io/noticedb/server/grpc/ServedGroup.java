package io.noticedb.server.grpc;

import io.grpc.BindableService;
import io.noticedb.server.store.ReadBarrier;
import java.util.List;

/** The read barrier of a group of replicas, which has calls of its own on the store's port. */
public interface ServedGroup extends ReadBarrier {

  List<BindableService> services();
}
