package io.noticedb.tc.log;

import io.noticedb.api.DataLossException;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;

/**
 * A random mark for each version at which a backup lately ended. Any thread may call.
 *
 * <p>A store that is put back from a copy of its files gives the lost versions to other commits. It
 * lacks their marks too, which keeps it from adding increments to the backups of that lost future.
 *
 * <p>The lower half of a mark is zero if its backup has gaps. It thus tells a replica that too.
 *
 * <pre>
 * backup-marks:  one chunk of  (long version | long mark) ...
 * </pre>
 */
public final class BackupMarks {
  /** Stands for the version of a backup, in a store that has had none. */
  public static final long NONE = -1;

  private static final int MOST_MARKS = 4096;

  private final AtomicFile file;
  private volatile long newestVersion = NONE;
  private volatile long newestWholeVersion = NONE;

  public BackupMarks(DataDirectory dataDir) {
    file = dataDir.file("backup-marks");
    try {
      noteNewest(read());
    } catch (DataLossException damage) {
      // The store can start without the marks. The next backup reports the damage.
    }
  }

  /** Where the last backup ended, or {@link #NONE}. */
  public long newestVersion() {
    return newestVersion;
  }

  /** Where the last backup without gaps ended, or {@link #NONE}. */
  long newestWholeVersion() {
    return newestWholeVersion;
  }

  private void noteNewest(NavigableMap<Long, Long> marks) {
    newestVersion = marks.isEmpty() ? NONE : marks.lastKey();
    newestWholeVersion =
        marks.descendingMap().entrySet().stream()
            .filter(each -> each.getValue().intValue() != 0)
            .map(Map.Entry::getKey)
            .findFirst()
            .orElse(NONE);
  }

  /** Returns the mark of a durable version, once that is durable too. */
  public synchronized long markAt(long version, boolean hasGaps) {
    Long known = read().get(version);
    if (known != null) {
      return known;
    }
    long mark = (new SecureRandom().nextLong() | 1) << (hasGaps ? Integer.SIZE : 0);
    putAll(Map.of(version, mark));
    return mark;
  }

  public synchronized void putAll(Map<Long, Long> more) {
    NavigableMap<Long, Long> marks = read();
    if (marks.entrySet().containsAll(more.entrySet())) {
      return;
    }
    marks.putAll(more);
    while (marks.size() > MOST_MARKS) {
      marks.pollFirstEntry();
    }
    ByteBuffer chunk = ByteBuffer.allocate(2 * Long.BYTES * marks.size());
    marks.forEach((at, each) -> chunk.putLong(at).putLong(each));
    file.write(chunk.flip());
    noteNewest(marks);
  }

  public synchronized boolean has(long version, long mark) {
    return Objects.equals(read().get(version), mark);
  }

  public synchronized NavigableMap<Long, Long> read() {
    NavigableMap<Long, Long> marks = new TreeMap<>();
    file.read(
        chunk -> {
          while (chunk.hasRemaining()) {
            marks.put(chunk.getLong(), chunk.getLong());
          }
        });
    return marks;
  }
}
