package io.noticedb.recovery.format;

import java.nio.ByteBuffer;
import java.util.function.Supplier;

/**
 * A frame that has passed its checksum. Its payload is valid only until the next frame is read.
 *
 * @param end the position of the frame after this one
 * @param reader begins a reading of the payload, and ends any earlier one
 */
public record Frame(long position, long end, byte type, Supplier<Payload> reader) {
  /** The payload in one buffer, for the kinds of frame that are never large. */
  public ByteBuffer payload() {
    Payload payload = reader.get();
    return payload.slice(payload.remaining());
  }
}
