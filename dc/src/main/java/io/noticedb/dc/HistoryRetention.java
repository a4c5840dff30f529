package io.noticedb.dc;

import io.noticedb.api.DataLossException;
import io.noticedb.dc.page.VersionSpan;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.tree.BwTree;
import io.noticedb.dc.tree.History;
import io.noticedb.dc.tree.HistoryPages;
import io.noticedb.dc.tree.Pages;
import io.noticedb.recovery.file.Failures;
import io.noticedb.spi.Retention;
import io.noticedb.spi.Tick;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides which versions the {@link History} keeps: those that the TC asks for, as far as its size
 * limit, the disk and the memory allow. The oldest go first. The thread that applies batches and
 * the one that keeps house may call.
 */
final class HistoryRetention {
  private static final Logger LOG = LoggerFactory.getLogger(HistoryRetention.class);

  /** What is given up at a time. Each sweep rewrites the rest, so less would cost more writes. */
  private static final double STEP_SHARE = 0.25;

  /** A sweep begins once this much is of no use, or on an idle store a quarter of this. */
  private static final double WASTE_SHARE = 0.2;

  /** Giving up so little would end snapshots, and relieve neither the disk nor the memory. */
  private static final long HARMLESS_BYTES = 256 << 10;

  /** A sweep is done in so many steps, between which checkpoints and cleaning go on. */
  private static final int SWEEP_STEPS = 16;

  private static final int FEWEST_IDS_PER_STEP = 256;
  private static final Duration SURVEY_PERIOD = Duration.ofSeconds(1);

  private final PageStore store;
  private final History history;
  private final Pages pages;
  private final HistoryPages leaves;
  private final SpaceLimits limits;
  private final long surveyPeriodNanos;
  private volatile Retention asked = Retention.NONE;
  private volatile long bytes;

  /** What a survey's outcome depends on. */
  private record Circumstances(
      long logEnd, long oldestSnapshot, boolean pressed, boolean idle, boolean damaged) {}

  // Only for the thread that keeps house.
  private @Nullable Circumstances surveyed;
  private long surveyedNanos = System.nanoTime();
  private int nextId = Place.NONE;

  HistoryRetention(PageStore store, BwTree tree, SpaceLimits limits, DcOptions options) {
    this.store = store;
    this.history = tree.history();
    this.pages = tree.pages();
    this.leaves = pages.history();
    if (options.withTc()) {
      history.skipLogForSnapshots();
    }
    this.limits = limits;
    this.surveyPeriodNanos = options.background() ? SURVEY_PERIOD.toNanos() : 0;
  }

  /** Takes on what a batch asks for, before the tree gets anything of that batch. */
  void follow(Retention retention) {
    asked = retention;
    Retention.Window window = retention.window();
    if (window == null) {
      history.change(kept -> forSnapshots(kept, retention));
    } else if (history.kept().isEndless()) {
      history.giveUpBefore(Math.min(retention.oldestSnapshot(), versionAt(window.sinceMillis())));
    } else {
      begin(window);
    }
  }

  private VersionSpan forSnapshots(VersionSpan kept, Retention retention) {
    if (retention.newestSnapshot() >= 0) {
      return new VersionSpan(
          Math.max(kept.oldest(), retention.oldestSnapshot()), retention.newestSnapshot());
    }
    return kept.newest() < 0
        ? kept
        : new VersionSpan(Math.max(kept.oldest(), store.highestVersion()), -1);
  }

  /** Records that earlier batches displaced are gone, so no version before theirs is whole. */
  private void begin(Retention.Window window) {
    Tick start = window.start();
    if (start.version() >= store.highestVersion()) {
      store.raiseHighestVersion(start.version());
      history.addFirstTick(start);
    }
    long whole = Math.max(store.highestVersion(), window.firstWholeVersion());
    history.change(kept -> new VersionSpan(Math.max(kept.oldest(), whole), Long.MAX_VALUE));
    Failures.unlessDiskFull(store::force); // After a crash the history would else begin later.
  }

  private long versionAt(long millis) {
    try {
      Tick tick = history.lastTickBy(millis);
      return tick == null ? 0 : tick.version();
    } catch (DataLossException e) {
      return 0; // The next sweep deals with it, and writes must go on.
    }
  }

  /** Does a part of a sweep, if one is due. True if it did. */
  boolean step() {
    if (nextId == Place.NONE && !(history.exists() && isSweepDue())) {
      return false;
    }
    int limit = pages.idLimit();
    for (int end = Math.min(limit, nextId + limit / SWEEP_STEPS + FEWEST_IDS_PER_STEP);
        nextId < end;
        nextId++) {
      store.checkRoom(0);
      leaves.trim(nextId);
    }
    if (nextId >= limit) {
      nextId = Place.NONE;
    }
    return true;
  }

  private boolean isSweepDue() {
    if (System.nanoTime() - surveyedNanos < surveyPeriodNanos) {
      return false;
    }
    Retention retention = asked;
    Circumstances now =
        new Circumstances(
            store.writtenBytes(),
            retention.oldestSnapshot(),
            limits.isTight() || pages.isMemoryShort(),
            limits.idle,
            leaves.isDamaged());
    if (now.equals(surveyed)) {
      return false;
    }
    surveyed = now;
    surveyedNanos = System.nanoTime();
    HistoryPages.Survey survey = leaves.survey();
    bytes = survey.bytes();
    Retention.Window window = retention.window();
    if (now.pressed && bytes > HARMLESS_BYTES) {
      giveWay(survey.versionAfter(STEP_SHARE), limits.isTight() ? "its disk" : "its memory");
    } else if (window != null && bytes > window.maxBytes()) {
      double share = 1 - (1 - STEP_SHARE) * (double) window.maxBytes() / (double) bytes;
      history.giveUpBefore(
          Math.min(retention.oldestSnapshot(), withinApplied(survey.versionAfter(share))));
    }
    return leaves.isDamaged()
        || survey.shareBefore(history.kept().oldest())
            >= (now.idle ? WASTE_SHARE / 4 : WASTE_SHARE);
  }

  private void giveWay(long version, String what) {
    if (withinApplied(version) > history.kept().oldest()) {
      LOG.warn(
          "The DC is giving up its history before version {}, as {} is short",
          withinApplied(version),
          what);
      history.giveUpBefore(withinApplied(version));
    }
  }

  /** The newest tick is of the newest version, which is never given up. */
  private long withinApplied(long version) {
    return Math.min(version, store.highestVersion());
  }

  /** As of the last survey. */
  long bytes() {
    return bytes;
  }
}
