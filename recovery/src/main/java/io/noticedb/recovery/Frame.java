package io.noticedb.recovery;

import java.nio.ByteBuffer;

/**
 * A frame that has been read and has passed its checksum.
 *
 * @param payload valid only until the next frame is read
 */
public record Frame(long position, byte type, ByteBuffer payload) {
  /** The position of the frame after this one. */
  public long end() {
    return position + Frames.HEADER_BYTES + payload.limit();
  }
}
