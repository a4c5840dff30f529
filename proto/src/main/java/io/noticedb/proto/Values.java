package io.noticedb.proto;

import com.google.protobuf.ByteOutput;
import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Takes large values out of a request without copying them. The request stays in memory until its
 * commit is queued, so with copies a server would need twice the heap that it charges for it.
 */
final class Values {
  private static final int LARGE_BYTES = 32 << 10;

  private Values() {}

  /** The value as an array, which may be the message's own and so must never be changed. */
  static byte[] share(ByteString value) {
    if (value.size() <= LARGE_BYTES) {
      return value.toByteArray();
    }
    WholeArray found = new WholeArray(value.size());
    try {
      UnsafeByteOperations.unsafeWriteTo(value, found);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return found.array == null ? value.toByteArray() : found.array;
  }

  /** Notes the array that holds all of the value and nothing else, if there is one. */
  private static final class WholeArray extends ByteOutput {
    private final int size;
    private byte @Nullable [] array;

    WholeArray(int size) {
      this.size = size;
    }

    @Override
    public void writeLazy(byte[] bytes, int offset, int length) {
      if (length == size && bytes.length == size) {
        array = bytes;
      }
    }

    @Override
    public void writeLazy(ByteBuffer bytes) {}

    @Override
    public void write(byte value) {}

    @Override
    public void write(byte[] bytes, int offset, int length) {}

    @Override
    public void write(ByteBuffer bytes) {}
  }
}
