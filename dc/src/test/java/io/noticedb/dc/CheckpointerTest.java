package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredTable;
import io.noticedb.dc.tree.BwTree;
import io.noticedb.dc.tree.TreeRecovery;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.spi.Write;
import java.util.List;
import java.util.LongSummaryStatistics;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A checkpoint that rewrites every page, which would double the log if it did not clean. */
class CheckpointerTest {
  private static final DcOptions OPTIONS =
      DcOptions.defaults().withTuning(new Tuning(2048, 16, 16, 8)).withSegmentBytes(32 << 10);
  private static final int RECORDS = 10_000;

  private final MetricRegistry metrics = new MetricRegistry();
  private final DataDirectory home = DataDirectory.claim(new MemoryDirectory(), Component.DC);
  private final SpaceLimits limits = new SpaceLimits(home, OPTIONS);
  private PageStore store;
  private BwTree tree;
  private Checkpointer checkpointer;

  @BeforeEach
  void loadAndOverwrite() {
    StoredTable table = new StoredTable();
    store = PageStore.open(home, OPTIONS.segmentBytes(), OPTIONS.bufferBytes(), metrics, table);
    TreeFailPoints failPoints = new TreeFailPoints(FailPoints.none());
    TreeRecovery recovery =
        new TreeRecovery(store, table, OPTIONS.tuning(), OPTIONS.treeBytes(), metrics, failPoints);
    store.startWriting(null);
    tree = recovery.finishSplits();
    Cleaner cleaner = new Cleaner(store, tree.pages(), limits, metrics);
    checkpointer =
        new Checkpointer(
            store,
            tree.pages(),
            limits,
            cleaner,
            metrics.counter("dc.checkpoints"),
            FailPoints.none());
    writeAll(1);
    checkpointer.checkpoint(1, () -> true);
    writeAll(2);
    checkpointer.checkpoint(2, () -> true);
    writeAll(3);
  }

  @AfterEach
  void close() {
    store.close();
    home.close();
  }

  private void writeAll(long version) {
    store.raiseHighestVersion(version);
    for (int i = 0; i < RECORDS; i++) {
      tree.apply(List.of(new Write(TestEngine.key(i), new byte[200], version)));
    }
  }

  private long largestLogDuringCheckpoint(boolean urgent) {
    LongSummaryStatistics sizes = new LongSummaryStatistics();
    checkpointer.checkpoint(
        3,
        () -> {
          sizes.accept(store.unretiredBytes());
          return urgent;
        });
    assertThat(store.checkpoint().version()).isEqualTo(3);
    return sizes.getMax();
  }

  @Test
  void withTimeToSpareItCleansBeforeWritersAreSlowed() {
    assertThat(largestLogDuringCheckpoint(false)).isLessThan(limits.ceilingBytes());
  }

  @Test
  void anUrgentOneFlushesUpToTheCeiling() {
    long ceilingBytes = limits.ceilingBytes();
    assertThat(largestLogDuringCheckpoint(true))
        .isBetween(ceilingBytes, ceilingBytes + PageStore.memoryBytes(OPTIONS.bufferBytes()));
  }
}
