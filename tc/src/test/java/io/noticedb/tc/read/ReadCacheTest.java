package io.noticedb.tc.read;

import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import io.noticedb.tc.base.Key;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Fills for which no thread waits. */
class ReadCacheTest {
  private static final Key KEY = new Key(new byte[] {1});
  private static final Entry OLD = new Entry(KEY.bytes, new byte[] {2}, 1);

  private final TcMetrics metrics = new TcMetrics(new MetricRegistry());
  private final ReadCache cache = new ReadCache(1 << 20, metrics);
  private final CompletableFuture<Entry> dc = new CompletableFuture<>();

  @Test
  void theReadThatMissedIsNotAlsoAHit() {
    assertThat(cache.fillLater(KEY, () -> dc)).isNotDone();
    assertThat(cache.getCached(KEY)).isNull();

    dc.complete(OLD);

    assertThat(cache.getCached(KEY).entry()).isEqualTo(OLD);
    assertThat(cache.getCached(KEY).entry()).isEqualTo(OLD);
    assertThat(cache.fillLater(KEY, () -> dc)).isNull();
    assertThat(metrics.cacheMisses.getCount()).isOne();
    assertThat(metrics.cacheHits.getCount()).isOne();
  }

  @Test
  void aFillNeverReplacesWhatWasShippedMeanwhile() {
    assertThat(cache.fillLater(KEY, () -> dc)).isNotDone();

    cache.refresh(new VersionedWrite(KEY.bytes, new byte[] {3}));
    dc.complete(OLD);

    assertThat(cache.getCached(KEY).entry().value()).containsExactly(3);
  }

  @Test
  void aFillThatFailsLeavesNoClaimToBlockTheNext() {
    assertThat(cache.fillLater(KEY, () -> null)).isNull();
    assertThat(cache.fillLater(KEY, () -> dc)).isNotDone();
    dc.completeExceptionally(Reason.DC_UNAVAILABLE.exception("away"));

    assertThat(cache.fillLater(KEY, () -> CompletableFuture.completedFuture(OLD))).isDone();

    assertThat(cache.getCached(KEY).entry()).isEqualTo(OLD);
  }
}
