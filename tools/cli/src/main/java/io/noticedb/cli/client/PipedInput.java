package io.noticedb.cli.client;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ReadableByteChannel;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/**
 * Standard input, which tells of its end a moment late. Ctrl-C ends the program that feeds a pipe
 * too, perhaps within a line, and that must not pass for the end of its output before the signal
 * has reached this process.
 */
record PipedInput(ReadableByteChannel pipe) implements ReadableByteChannel {
  private static final Duration SIGNAL_TIME = Duration.ofMillis(200);

  @Override
  public int read(ByteBuffer into) throws IOException {
    int count = pipe.read(into);
    if (count < 0) {
      LockSupport.parkNanos(SIGNAL_TIME.toNanos());
    }
    if (!pipe.isOpen()) {
      throw new ClosedChannelException();
    }
    return count;
  }

  @Override
  public boolean isOpen() {
    return pipe.isOpen();
  }

  @Override
  public void close() throws IOException {
    pipe.close();
  }
}
