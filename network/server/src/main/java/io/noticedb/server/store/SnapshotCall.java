package io.noticedb.server.store;

import io.noticedb.proto.security.Caller;
import io.noticedb.rpc.server.ServedCall;
import io.noticedb.tc.LocalTransaction;
import java.time.Duration;

/** A call with a snapshot of its own, which ends if the call does without a reply. */
record SnapshotCall(ServedCall call, LocalTransaction snapshot) implements ServedCall {
  @Override
  public Caller caller() {
    return call.caller();
  }

  @Override
  public Duration timeout() {
    return call.timeout();
  }

  @Override
  public void fail(Throwable failure) {
    snapshot.rollback();
    call.fail(failure);
  }

  @Override
  public boolean dropIfCancelled() {
    boolean dropped = call.dropIfCancelled();
    if (dropped) {
      snapshot.rollback();
    }
    return dropped;
  }
}
