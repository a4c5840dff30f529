package io.noticedb.cli.client;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ReadableByteChannel;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/**
 * Standard input that reports its end a moment late. Ctrl-C also ends the program that feeds the
 * pipe, perhaps within a line. The delay lets the signal arrive first, so that the cut input is not
 * taken for complete.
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
