package io.noticedb.dc.tree;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Probe;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Pages that are small only because each stores its own long prefix once. */
class LongPrefixTest {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void areNotMergedOnlyToBeSplitAgain(boolean evicted) {
    TestTree test = new TestTree(Tuning.DEFAULT, TestTree.AMPLE_MEMORY, Probe.NONE);
    for (int i = 0; i < 40; i++) {
      test.put(("a".repeat(500) + i).getBytes(UTF_8), new byte[1]);
      test.put(("b".repeat(500) + i).getBytes(UTF_8), new byte[1]);
      assertThat(test.count(NoticeKind.SPLIT, "posted")).isLessThan(10);
    }
    test.flushAll();
    if (evicted) {
      test.evictAll();
    }

    for (int id = 0; id < test.map.pages().idLimit(); id++) {
      test.map.pages().tidy(id);
    }

    assertThat(test.count(NoticeKind.SPLIT, "posted")).isBetween(1L, 10L);
    for (int id = 0; id < test.map.pages().idLimit(); id++) {
      assertThat(test.map.pages().tidy(id)).as("tidying comes to an end").isFalse();
    }
    Structure.check(test);
  }
}
