package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Step;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CleanerRaceTest {
  @ParameterizedTest
  @EnumSource(names = {"PREPARED", "POSTED", "BUILT", "COPIED", "DECIDED"})
  void aRecordDeletedWhileTheCleanerMovesItStaysDeleted(Step step) throws Exception {
    try (PausedOwner tree = new PausedOwner()) {
      TestTree test = tree.test;
      tree.put(1);
      tree.put(2);
      test.evictAll();
      long moveBelow = test.store.force();
      int leaf = test.tree.root().id;
      assertThat(
              tree.pauseAt(
                  NoticeKind.FLUSH,
                  step,
                  1,
                  cleaner -> test.map.pages().move(leaf, page -> page.position(0) < moveBelow)))
          .isTrue();

      tree.delete(1);

      tree.resumeAndCheck();
      assertThat(test.map.pages().stored(leaf).position(0)).isGreaterThan(moveBelow);
      assertThat(test.crash().get(1)).isNull();
    }
  }
}
