package io.noticedb.tc.mvcc;

import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Scan;
import io.noticedb.tc.base.CommitNames;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class VersionTableTest {
  private final VersionTable table = new VersionTable(0, 0);

  /** Runs once, when the table next walks the writes of a commit. */
  private Runnable duringWalk = () -> {};

  @Test
  void aScanDuringARemovalIsNotGivenAWriteThatWasReplaced() {
    commit(1, "k", "old");
    assertThat(scan(1)).containsExactly("old");
    CommitLink neverIndexed = commit(2, "k", "new");
    commit(3, "later", "kept");
    List<String> seen = new ArrayList<>();
    Outgoing outgoing = new Outgoing(table.shipped(), neverIndexed.version, Long.MAX_VALUE);
    duringWalk = () -> seen.addAll(scan(3));

    table.remove(outgoing);

    assertThat(seen).contains("kept").doesNotContain("old");
  }

  @Test
  void aShippedWriteThatACursorOrACommitKeepsDoesNotHoldThoseItReplaced() {
    commit(1, "k", "old");
    commit(2, "k", "new");
    VersionedWrite kept = table.newest(bytes("k"));

    table.remove(new Outgoing(table.shipped(), 2, Long.MAX_VALUE));

    assertThat(kept.older).isNull();
  }

  private List<String> scan(long snapshotVersion) {
    return table.findFirst(Scan.all(), 10, snapshotVersion).stream()
        .map(write -> text(write.value))
        .toList();
  }

  private CommitLink commit(long version, String key, String value) {
    VersionedWrite write = new VersionedWrite(bytes(key), bytes(value));
    List<VersionedWrite> writes =
        new AbstractList<>() {
          @Override
          public VersionedWrite get(int index) {
            Runnable hook = duringWalk;
            duringWalk = () -> {};
            hook.run();
            return write;
          }

          @Override
          public int size() {
            return 1;
          }
        };
    table.add(version, new Effects(List.of(), writes, CommitNames.NONE), 0);
    table.makeVisible();
    return table.last();
  }
}
