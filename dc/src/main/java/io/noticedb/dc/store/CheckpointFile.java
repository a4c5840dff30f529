package io.noticedb.dc.store;

import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * A checkpoint being written, and the codec of the file. One thread may call.
 *
 * <pre>
 * chunks of pages:  byte 1 | StoredPage ...
 * the last chunk:   byte 2 | long version | long replay start | long highest version
 *                   | int dictionaries, only if there are any
 * </pre>
 */
public final class CheckpointFile implements AutoCloseable {
  private static final String NAME = "checkpoint";
  private static final byte PAGES = 1;
  private static final byte SUMMARY = 2;
  private static final int CHUNK_BYTES = 128 << 10;

  private final AtomicFile.Draft draft;
  private final BoundCodec bounds = BoundCodec.sharing();
  private final ByteBuffer chunk = ByteBuffer.allocate(CHUNK_BYTES).put(PAGES);

  CheckpointFile(DataDirectory dataDir) {
    draft = dataDir.file(NAME).draft();
  }

  /** Loads the stored checkpoint, if there is one, into {@code table}. */
  static Checkpoint read(DataDirectory dataDir, StoredTable table) {
    List<Checkpoint> summaries = new ArrayList<>();
    BoundCodec bounds = BoundCodec.sharing();
    AtomicFile file = dataDir.file(NAME);
    if (!file.read(chunk -> decode(chunk, bounds, table, summaries))) {
      return Checkpoint.NONE;
    }
    if (summaries.isEmpty()) {
      throw Failures.damage(file.toString(), 0, "it lacks its summary");
    }
    return summaries.get(0);
  }

  private static void decode(
      ByteBuffer chunk, BoundCodec bounds, StoredTable table, List<Checkpoint> summaries) {
    MalformedPayload.unless(summaries.isEmpty(), "it goes on after its summary");
    switch (chunk.get()) {
      case PAGES -> {
        while (chunk.hasRemaining()) {
          table.load(StoredPage.decode(chunk, bounds));
        }
      }
      case SUMMARY -> {
        Checkpoint summary =
            new Checkpoint(
                chunk.getLong(),
                chunk.getLong(),
                chunk.getLong(),
                chunk.hasRemaining() ? chunk.getInt() : 0);
        MalformedPayload.unless(
            summary.version() >= 0
                && summary.replayStart() >= 0
                && summary.dictionaries() >= 0
                && !chunk.hasRemaining(),
            "its summary is impossible");
        summaries.add(summary);
      }
      default -> throw new MalformedPayload("a chunk is of no known kind");
    }
  }

  public void add(StoredPage page) {
    if (chunk.remaining() < page.encodedBytes()) {
      draft.add(chunk.flip());
      chunk.clear().put(PAGES);
    }
    page.encode(chunk, bounds);
  }

  /** Durably replaces the last checkpoint, and returns the size of the file in bytes. */
  long commit(Checkpoint summary) {
    draft.add(chunk.flip());
    chunk.clear().put(SUMMARY).putLong(summary.version()).putLong(summary.replayStart());
    chunk.putLong(summary.highestVersion());
    if (summary.dictionaries() > 0) {
      chunk.putInt(summary.dictionaries());
    }
    draft.add(chunk.flip());
    return draft.commit();
  }

  @Override
  public void close() {
    draft.close();
  }
}
