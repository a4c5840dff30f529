package io.noticedb.dc.store;

import static java.util.Objects.requireNonNull;

import io.noticedb.recovery.AtomicFile;
import io.noticedb.recovery.Home;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicReference;

/**
 * A checkpoint being written, and the codec of the file. One thread may call.
 *
 * <pre>
 * chunks of pages:  byte 1 | StoredPage ...
 * the last chunk:   byte 2 | long version | long replay start | long highest version
 * </pre>
 */
public final class CheckpointFile implements AutoCloseable {
  private static final String NAME = "checkpoint";
  private static final byte PAGES = 1;
  private static final byte SUMMARY = 2;
  private static final int CHUNK_BYTES = 128 << 10;

  private final AtomicFile.Draft draft;
  private final ByteBuffer chunk = ByteBuffer.allocate(CHUNK_BYTES).put(PAGES);

  CheckpointFile(Home home) {
    draft = home.file(NAME).draft();
  }

  /** Loads the stored checkpoint, if there is one, into {@code table}. */
  static Checkpoint read(Home home, StoredTable table) {
    AtomicReference<Checkpoint> summary = new AtomicReference<>(Checkpoint.NONE);
    home.file(NAME)
        .read(
            chunk -> {
              if (chunk.get() == SUMMARY) {
                summary.set(new Checkpoint(chunk.getLong(), chunk.getLong(), chunk.getLong()));
              }
              while (chunk.hasRemaining()) {
                table.set(StoredPage.decode(chunk));
              }
            });
    return requireNonNull(summary.get());
  }

  public void add(StoredPage page) {
    if (chunk.remaining() < StoredPage.encodedBytes(page.place(), page.extentCount())) {
      draft.add(chunk.flip());
      chunk.clear().put(PAGES);
    }
    page.encode(chunk);
  }

  /** Durably replaces the last checkpoint, and returns the size of the file in bytes. */
  long commit(Checkpoint summary) {
    draft.add(chunk.flip());
    chunk.clear().put(SUMMARY).putLong(summary.version()).putLong(summary.replayStart());
    draft.add(chunk.putLong(summary.highestVersion()).flip());
    return draft.commit();
  }

  @Override
  public void close() {
    draft.close();
  }
}
