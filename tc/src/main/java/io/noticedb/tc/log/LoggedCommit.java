package io.noticedb.tc.log;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.ArrayList;
import java.util.List;

/** {@link Effects} as read back from the log. */
public record LoggedCommit(
    long version, List<KeyRange> clears, List<Write> writes, CommitNames names, long timeMillis) {
  boolean hasExpiringPut() {
    return writes.stream().anyMatch(write -> write.expiresAtMillis() != Entry.NEVER);
  }

  /** What a watcher of a range sees of this commit, whose writes must all be in that range. */
  public Changes changesIn(KeyRange range) {
    List<Change> changes = new ArrayList<>();
    for (KeyRange cleared : clears) {
      if (!cleared.intersect(range).isEmpty()) {
        changes.add(new Change.DeleteRange(cleared.intersect(range)));
      }
    }
    for (Write write : writes) {
      byte[] value = write.value();
      changes.add(
          value == null
              ? new Change.Delete(write.key())
              : new Change.Put(
                  new Entry(write.key(), value, write.version(), write.expiresAtMillis())));
    }
    return new Changes(version, changes);
  }

  /** Adds this commit to the table of a follower, which gets it from the group's log. */
  public void addTo(VersionTable table) {
    List<VersionedWrite> versioned = new ArrayList<>(writes.size());
    long heapBytes = ClearedRanges.heapBytes(clears);
    for (Write write : writes) {
      VersionedWrite one = new VersionedWrite(write.key(), write.value(), write.expiresAtMillis());
      versioned.add(one);
      heapBytes += one.heapBytes();
    }
    table.add(version, new Effects(clears, versioned, names, timeMillis), heapBytes);
  }
}
