package io.noticedb.server.store;

import com.google.protobuf.Message;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.UnaryCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
import java.util.function.Consumer;

/**
 * Work that may need the DC, tried again for as long as its caller waits. It runs in the lane.
 *
 * @param work answers the call, blocking for no longer than it is told
 */
record PatientCall(
    Workers workers, SerialExecutor lane, UnaryCall<?> call, DcWait dcWait, Consumer<Duration> work)
    implements Runnable {
  static void submit(
      TransactionComponent tc,
      Workers workers,
      SerialExecutor lane,
      Message request,
      UnaryCall<?> call,
      Consumer<Duration> work) {
    DcWait wait = new DcWait(tc::isAttached, call.timeout());
    workers.submit(lane, request, call, new PatientCall(workers, lane, call, wait, work));
  }

  @Override
  public void run() {
    try {
      if (!call.dropIfCancelled()) {
        work.accept(dcWait.tryTimeout());
      }
    } catch (RuntimeException | Error e) {
      if (dcWait.goesOnAfter(e)) {
        workers.resumeAfter(DcWait.PAUSE, lane, this);
      } else {
        call.fail(e);
      }
    }
  }
}
