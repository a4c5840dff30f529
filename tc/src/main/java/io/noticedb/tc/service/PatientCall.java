package io.noticedb.tc.service;

import io.noticedb.proto.transport.Call;
import io.noticedb.proto.transport.Lane;
import io.noticedb.proto.transport.Workers;
import java.time.Duration;
import java.util.function.Consumer;

/**
 * Work that may need the DC, tried again for as long as its caller waits. It runs in the lane.
 *
 * @param work answers the call, blocking for no longer than it is told
 */
record PatientCall(Workers workers, Lane lane, Call<?> call, DcWait dcWait, Consumer<Duration> work)
    implements Runnable {
  @Override
  public void run() {
    try {
      if (!call.isCancelled()) {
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
