package io.noticedb.dc.store;

import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.log.SegmentedLog;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * One frame's space in a log buffer. The log cannot be written past it until it is closed. It
 * becomes padding unless it is kept. One thread may call.
 */
public final class FrameSlot implements AutoCloseable {
  private final SegmentedLog log;
  private final LogBuffer buffer;
  private final int offset;
  private final int payloadBytes;
  private List<StoredPage> pages = List.of();
  private byte filledType = PageFrame.TYPE;
  private byte type = Frames.PADDING;

  FrameSlot(SegmentedLog log, LogBuffer buffer, int offset, int payloadBytes) {
    this.log = log;
    this.buffer = buffer;
    this.offset = offset;
    this.payloadBytes = payloadBytes;
  }

  static int payloadBytes(List<Image> images) {
    return isFragment(images)
        ? FragmentFrame.FIXED_BYTES + images.get(0).bytes().length
        : PageFrame.payloadBytes(images);
  }

  private static boolean isFragment(List<Image> images) {
    return images.size() == 1 && images.get(0).beneath() != null;
  }

  void fill(long highestVersion, List<Image> images, int freedId) {
    int payloadAt = offset + Frames.HEADER_BYTES;
    ByteBuffer payload = ByteBuffer.wrap(buffer.bytes).slice(payloadAt, payloadBytes);
    long position = buffer.start + payloadAt;
    if (isFragment(images)) {
      filledType = FragmentFrame.TYPE;
      pages = List.of(FragmentFrame.encode(payload, position, highestVersion, images.get(0)));
    } else {
      pages = PageFrame.encode(payload, position, highestVersion, images, freedId);
    }
  }

  /** Fills and keeps a frame of history. */
  void keepHistory(ByteBuffer payload) {
    payload.get(buffer.bytes, offset + Frames.HEADER_BYTES, payloadBytes);
    type = HistoryFrame.TYPE;
  }

  /** Where the images now lie, in their order. They can be read at once. */
  public List<StoredPage> pages() {
    return pages;
  }

  /** Makes the frame count in replay. */
  public void keep() {
    type = filledType;
  }

  @Override
  public void close() {
    log.seal(buffer.bytes, offset, type, payloadBytes, buffer.start + offset);
    buffer.release(Frames.HEADER_BYTES + payloadBytes);
  }
}
