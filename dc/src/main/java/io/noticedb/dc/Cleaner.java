package io.noticedb.dc;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.concurrent.RateLimiter;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.dc.tree.Pages;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Reclaims log space by moving the pages out of the segments where that gains the most for its cost
 * (Rosenblum and Ousterhout). One thread at a time may call.
 *
 * <p>A page is moved under an fNOTICE, as it stands at that moment, so the cleaner can never bring
 * back an overwritten or deleted record. Moving also reunites the page with its fragments. The
 * {@link Checkpointer} deletes the emptied segments.
 */
final class Cleaner {
  private final RateLimiter limiter = new RateLimiter();
  private final PageStore store;
  private final Pages pages;
  private final SpaceLimits limits;
  private final Counter segmentsCleaned;

  Cleaner(PageStore store, Pages pages, SpaceLimits limits, MetricRegistry metrics) {
    this.store = store;
    this.pages = pages;
    this.limits = limits;
    this.segmentsCleaned = metrics.counter("dc.cleaner.segments-cleaned");
  }

  /** Empties some segments if the log is above its target. True if a checkpoint should follow. */
  boolean cleanIfDue() {
    if (!isAboveTarget()) {
      return false;
    }
    SegmentUsage usage = new SegmentUsage(store, pages, page -> {});
    limits.update(usage);
    BitSet victims = isAboveTarget() ? chooseVictims(usage) : new BitSet();
    if (victims.isEmpty()) {
      return false;
    }
    Predicate<StoredPage> inVictim =
        page -> {
          for (int extent = 0; extent < page.extentCount(); extent++) {
            if (victims.get(usage.indexOf(page.position(extent)))) {
              return true;
            }
          }
          return false;
        };
    for (int id = 0; id < pages.idLimit(); id++) {
      StoredPage page = pages.stored(id);
      if (page != null && inVictim.test(page)) {
        store.checkRoom(0);
        pages.move(id, inVictim);
        limiter.afterStep();
      }
    }
    segmentsCleaned.inc(victims.cardinality());
    return true;
  }

  private boolean isAboveTarget() {
    return store.unretiredBytes() > limits.targetBytes();
  }

  /** Aims below the target, so that a round frees enough space to be worth its checkpoint. */
  private BitSet chooseVictims(SegmentUsage usage) {
    // When space is needed now, what pays in the long run does not count.
    boolean pressed = limits.isTight() || store.unretiredBytes() > limits.ceilingBytes();
    ToDoubleFunction<Integer> worth = pressed ? usage::yieldOf : usage::benefitPerCost;
    List<Integer> bestFirst =
        IntStream.range(0, usage.sealedCount())
            .filter(usage::hasWaste)
            .boxed()
            .sorted(Comparator.comparingDouble(worth).reversed())
            .toList();
    long roundBytes = limits.roundBytes();
    long wantedBytes = store.unretiredBytes() - limits.targetBytes() + roundBytes;
    long spentBytes = 0;
    BitSet victims = new BitSet();
    for (int index : bestFirst) {
      spentBytes += usage.costBytes(index);
      if (!victims.isEmpty() && (wantedBytes <= 0 || spentBytes > roundBytes)) {
        break;
      }
      victims.set(index);
      wantedBytes -= usage.segment(index).sizeBytes() - usage.costBytes(index);
    }
    return victims;
  }
}
