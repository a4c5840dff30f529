package io.noticedb.recovery.log;

import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a log is known to hold, written when a segment begins and at a clean shutdown. The frames
 * alone could not show that the newest segment, or the end of it, has gone missing.
 *
 * @param newestSegment the start position of a segment; it or a later one exists
 * @param syncedPosition the log is durable up to here
 */
record LogMark(long newestSegment, long syncedPosition) {
  private static final String FILE = "log-mark";

  /** The stored mark, or null for a log that has never been opened to the end. */
  static @Nullable LogMark read(DataDirectory dataDir) {
    List<LogMark> marks = new ArrayList<>();
    AtomicFile file = dataDir.file(FILE);
    if (file.read(chunk -> marks.add(decode(chunk))) && marks.size() != 1) {
      throw Failures.damage(file.toString(), 0, "it holds " + marks.size() + " marks");
    }
    return marks.isEmpty() ? null : marks.get(0);
  }

  private static LogMark decode(ByteBuffer chunk) {
    LogMark mark = new LogMark(chunk.getLong(), chunk.getLong());
    MalformedPayload.unless(
        mark.newestSegment >= 0 && mark.syncedPosition >= 0, "a log position is negative");
    return mark;
  }

  void write(DataDirectory dataDir) {
    ByteBuffer chunk = ByteBuffer.allocate(2 * Long.BYTES);
    dataDir.file(FILE).write(chunk.putLong(newestSegment).putLong(syncedPosition).flip());
  }
}
