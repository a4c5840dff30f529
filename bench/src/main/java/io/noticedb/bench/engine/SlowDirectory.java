package io.noticedb.bench.engine;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.ForwardingDirectory;
import io.noticedb.rpc.server.Call;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/** A directory in which no sync takes less than a given time. */
final class SlowDirectory extends ForwardingDirectory {
  private final Duration syncTime;

  SlowDirectory(Directory directory, Duration syncTime) {
    super(directory);
    this.syncTime = syncTime;
  }

  @Override
  protected <T> T forward(Access access, String name, Call<T> call) throws IOException {
    long endNanos = System.nanoTime() + (access == Access.SYNC ? syncTime.toNanos() : 0);
    T result = call.run();
    for (long left; (left = endNanos - System.nanoTime()) > 0; ) {
      LockSupport.parkNanos(left);
    }
    return result;
  }
}
