package io.noticedb.tc.log;

import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * What a start would learn from the older segments of the redo log, so that it need not read them.
 * It replays from the last segment that is listed here. The commit ids and the time of the segments
 * before that one are in their own files by then.
 *
 * <pre>
 * log-index:  a chunk of  (long start | long first version) ...   for the segments
 *             a chunk of  (long version before | long version after) ...   for the gaps
 *             a chunk of  (long version | long position) ...   for the seek points
 * </pre>
 *
 * @param firstVersions of segments, by their starts. Each of these commits is durable
 * @param gaps as in {@link VersionGaps}, up to the last of those commits
 * @param seekPoints no commit after such a version lies before its position
 */
public record LogIndex(
    NavigableMap<Long, Long> firstVersions,
    NavigableMap<Long, Long> gaps,
    NavigableMap<Long, Long> seekPoints) {
  private static final String FILE = "log-index";

  /** An index that has a start read the whole log. */
  public static LogIndex empty() {
    return new LogIndex(new TreeMap<>(), new TreeMap<>(), new TreeMap<>());
  }

  /** The stored index, or an empty one. Throws {@link io.noticedb.api.DataLossException}. */
  public static LogIndex read(DataDirectory dataDir) {
    LogIndex index = empty();
    Iterator<NavigableMap<Long, Long>> parts =
        List.of(index.firstVersions, index.gaps, index.seekPoints).iterator();
    dataDir
        .file(FILE)
        .read(
            chunk -> {
              MalformedPayload.unless(parts.hasNext(), "the index goes on after its end");
              decode(chunk, parts.next());
            });
    return index;
  }

  private static void decode(ByteBuffer chunk, NavigableMap<Long, Long> into) {
    while (chunk.hasRemaining()) {
      long key = VersionCeiling.decode(chunk);
      long value = VersionCeiling.decode(chunk);
      Map.Entry<Long, Long> last = into.lastEntry();
      MalformedPayload.unless(
          value > 0 && (last == null || (last.getKey() < key && last.getValue() < value)),
          "the index is out of order");
      into.put(key, value);
    }
  }

  void write(DataDirectory dataDir) {
    try (AtomicFile.Draft draft = dataDir.file(FILE).draft()) {
      draft.add(encode(firstVersions));
      draft.add(encode(gaps));
      draft.add(encode(seekPoints));
      draft.commit();
    }
  }

  private static ByteBuffer encode(Map<Long, Long> pairs) {
    ByteBuffer chunk = ByteBuffer.allocate(2 * Long.BYTES * pairs.size());
    pairs.forEach((key, value) -> chunk.putLong(key).putLong(value));
    return chunk.flip();
  }
}
