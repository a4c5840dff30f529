package io.noticedb.cli.offline;

import io.noticedb.api.CannotOpenException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.dc.DcFiles;
import io.noticedb.spi.Write;
import io.noticedb.tc.TcFiles;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Checks that a DC holds what its TC's log says that it should. */
final class ConsistencyCheck {
  /** Bounds the memory of the check. Absent keys beyond this many are not followed up. */
  private static final long MAX_ABSENT_BYTES = 32 << 20;

  private static final int ABSENT_OVERHEAD_BYTES = 160;

  private final DcFiles dc;
  private final List<KeyRange> ranges;

  /** Keys that were put and that the DC lacks, which only a later delete can explain. */
  private final NavigableMap<byte[], Long> absent = new TreeMap<>(Keys.ORDER);

  private long absentBytes;
  private @Nullable String problem;

  private ConsistencyCheck(DcFiles dc, List<KeyRange> ranges) {
    this.ranges = ranges;
    this.dc = dc;
  }

  /** The first disagreement, or null if there is none. */
  static @Nullable String check(TcFiles tc, TcFiles.Dc known, DcFiles dc) {
    try {
      dc.checkBelongsTo(known.handshake());
    } catch (CannotOpenException mismatch) {
      return mismatch.getMessage();
    }
    if (tc.skips(dc.checkpointVersion())) {
      return "the DC has version %s, which the TC never gave out; restore both directories from one copy"
          .formatted(dc.checkpointVersion());
    }
    ConsistencyCheck check = new ConsistencyCheck(dc, known.ranges());
    tc.forEachChange(check::explainAbsence, check::compare);
    check.absent.forEach(check::disagree);
    return check.problem;
  }

  private void explainAbsence(KeyRange deleted) {
    if (!deleted.isEmpty()) {
      byte[] end = deleted.end();
      Map<byte[], Long> explained =
          end == null ? absent.tailMap(deleted.start()) : absent.subMap(deleted.start(), end);
      explained.keySet().forEach(key -> absentBytes -= ABSENT_OVERHEAD_BYTES + key.length);
      explained.clear();
    }
  }

  private void compare(Write write) {
    byte[] key = write.key();
    if (write.value() == null && absent.remove(key) != null) {
      absentBytes -= ABSENT_OVERHEAD_BYTES + key.length;
    }
    if (write.version() > dc.checkpointVersion()
        || ranges.stream().noneMatch(range -> range.contains(key))) {
      return; // This DC need not have it.
    }
    Entry stored = dc.tree().get(key);
    if (stored == null) {
      if (write.value() != null
          && absentBytes < MAX_ABSENT_BYTES
          && absent.put(key, write.version()) == null) {
        absentBytes += ABSENT_OVERHEAD_BYTES + key.length;
      }
    } else if (stored.version() < write.version()
        || (stored.version() == write.version() && !Arrays.equals(stored.value(), write.value()))) {
      disagree(key, write.version());
    }
  }

  private void disagree(byte[] key, long version) {
    if (problem == null) {
      problem =
          "the DC lacks what commit %s wrote to %s, though its checkpoint is at version %s; restore both directories from one copy"
              .formatted(version, Keys.describe(key), dc.checkpointVersion());
    }
  }
}
