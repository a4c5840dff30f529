package io.noticedb.dc.store;

import io.noticedb.recovery.format.Compression;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.recovery.format.Payload;
import java.nio.ByteBuffer;

/**
 * The payload of a frame with records for the history tree. It makes them as durable as the later
 * frames that drop them from their pages, long before the history tree's own pages are flushed.
 *
 * <pre>
 * long highest version | byte 1 if compressed, or 0 | the records, packed as in a page
 * </pre>
 */
final class HistoryFrame {
  static final byte TYPE = 2;

  private static final int FIXED_BYTES = Long.BYTES + 1;

  private HistoryFrame() {}

  static ByteBuffer encode(long highestVersion, byte[] packed, boolean compress) {
    byte[] fewer = compress ? Compression.compress(ByteBuffer.wrap(packed)) : null;
    byte[] stored = fewer == null ? packed : fewer;
    ByteBuffer payload = ByteBuffer.allocate(FIXED_BYTES + stored.length).putLong(highestVersion);
    return payload.put((byte) (fewer == null ? 0 : 1)).put(stored).flip();
  }

  static long highestVersion(Frame frame) {
    return frame.reader().get().getLong();
  }

  /** The packed records, whose layout the caller checks. */
  static byte[] records(Frame frame) {
    Payload payload = frame.reader().get();
    payload.getLong();
    Payload packed =
        switch (payload.get()) {
          case 0 -> payload;
          case 1 -> Compression.expand(payload);
          default -> throw new MalformedPayload("history is stored in no known form");
        };
    return packed.take(packed.remaining(), packed.remaining());
  }
}
