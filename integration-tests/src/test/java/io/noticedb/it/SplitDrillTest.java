package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Store;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import java.io.IOException;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SplitDrillTest extends ProcessTest {
  @Test
  void aDcHaltedInASplitPostsTheMissingTermAndHasEveryRecord() throws IOException {
    haltAndRecover("split.before-index-term:5");
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(strings = {"index-split.before-index-term:2", "root-split.before-index-term:2"})
  void soDoesOneHaltedInTheSplitOfAnIndexPage(String point) throws IOException {
    haltAndRecover(point);
  }

  private void haltAndRecover(String point) throws IOException {
    Map<byte[], byte[]> records = recordsForATallTree();
    Child dc = pair.startDc("--fail-at", point);
    Child tc = pair.startTc();
    try (Store store = tc.connect()) {
      Fixtures.load(store, records, 50);
      assertThat(dc.exitCode()).isEqualTo(3);
      assertThat(dc.err()).contains("Halting at fail point " + point.replaceAll(":.*", ""));

      tc.kill(); // Any read or write that passed the split could post the term too.

      assertThat(termsCompletedByARestart()).isPositive();
      assertThat(termsCompletedByARestart()).isZero();

      pair.startDc();
      pair.startTc().ready();
      Fixtures.assertHolds(store, KeyRange.all(), records);
    }
  }

  private double termsCompletedByARestart() throws IOException {
    Child dc = pair.startDc("--metrics-listen", Sandbox.ANY_PORT);
    double completed = dc.metric("dc_recovery_index_terms_completed");
    dc.stop();
    return completed;
  }

  /** Neighbours differ only at their ends, so index terms are long and few fit in a page. */
  private static Map<byte[], byte[]> recordsForATallTree() {
    Map<byte[], byte[]> records = new TreeMap<>(Keys.ORDER);
    for (int i = 0; i < 1500; i++) {
      records.put(
          bytes("%04d%s%04d".formatted(i / 10, "x".repeat(1500), i)), bytes("%1000d".formatted(i)));
    }
    return records;
  }
}
