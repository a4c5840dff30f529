package io.noticedb.it.group;

import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Revision;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.LocalGroup;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GroupHistoryTest {
  @Test
  void theNextLeaderHasTheSamePastAtTheSameTimes(@TempDir Path folder) {
    try (LocalGroup group = new LocalGroup(folder)) {
      group.history = Duration.ofHours(1);
      try (Store store = group.startAll().connect()) {
        long version = store.put("k", "old");
        Revision first = store.revisionBefore(Fixtures.bytes("k"), Long.MAX_VALUE);
        patiently().until(() -> Instant.now().isAfter(first.time().plusMillis(1)));
        store.deleteRange(KeyRange.all());
        group.stop(group.leader());
        store.put("k", "new");

        try (Transaction past = store.beginAt(first.time())) {
          assertThat(past.readVersion()).isEqualTo(version);
          assertThat(past.get("k")).isEqualTo("old");
        }
        assertThat(store.revisionBefore(Fixtures.bytes("k"), version + 1)).isEqualTo(first);
      }
    }
  }
}
