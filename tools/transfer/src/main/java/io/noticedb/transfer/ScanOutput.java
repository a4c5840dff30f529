package io.noticedb.transfer;

import io.noticedb.api.Cursor;
import io.noticedb.api.NoticeDbException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.WritableByteChannel;
import org.jspecify.annotations.Nullable;

/**
 * A channel for what a scan yields. It writes in short pieces and uses the cursor between them, so
 * that the scan is not idle while a slow pipe takes a full buffer or a long value.
 */
public final class ScanOutput implements WritableByteChannel {
  private static final int PIECE_BYTES = 8 << 10;

  private final WritableByteChannel channel;
  private @Nullable Cursor cursor;

  ScanOutput(WritableByteChannel channel) {
    this.channel = channel;
  }

  /** Keeps a server from closing the cursor as idle. */
  @SuppressWarnings("ReturnValueIgnored") // Only the side effect is wanted.
  public static void showProgress(Cursor cursor) {
    try {
      cursor.hasNext();
    } catch (NoticeDbException ignored) {
      // The cursor throws it again between two records, where the output can end cleanly.
    }
  }

  Cursor follow(Cursor opened) {
    cursor = opened;
    return opened;
  }

  @Override
  public int write(ByteBuffer bytes) throws IOException {
    int total = bytes.remaining();
    while (bytes.hasRemaining()) {
      int piece = Math.min(PIECE_BYTES, bytes.remaining());
      bytes.position(bytes.position() + channel.write(bytes.slice(bytes.position(), piece)));
      if (cursor != null) {
        showProgress(cursor);
      }
    }
    return total;
  }

  @Override
  public boolean isOpen() {
    return channel.isOpen();
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
