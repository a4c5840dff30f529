package io.noticedb.dc;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.concurrent.RateLimiter;
import io.noticedb.dc.expiry.ExpirySearch;
import io.noticedb.dc.page.HistoryLayout;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.tree.BwTree;
import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.spi.Batch;
import io.noticedb.spi.CachedRead;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DcHistory;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcRanges;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Problem;
import io.noticedb.spi.RangeLoad;
import io.noticedb.spi.RangePiece;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Slice;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives one TC session at a time access to the tree. Any thread may call.
 *
 * <p>Attaching, applying and the search for expired records take this object's lock, which orders
 * the batches and lets a new session wait out the last batch of the old one. Reads take no lock.
 */
final class Sessions {
  private static final int WRITES_BETWEEN_THROTTLES = 256;
  private static final int WRITES_PER_STEP = 16;
  private static final ThreadLocal<RateLimiter> LIMITER = ThreadLocal.withInitial(RateLimiter::new);

  private final ParallelApply appliers;
  private final DataDirectory dataDir;
  private final BwTree tree;
  private final PageStore store;
  private final Applied applied;
  private final ExpirySearch expiries;
  private final Housekeeping housekeeping;
  private final Activity activity;
  private final LayoutEpoch epoch;
  private final RangeReads rangeReads;
  private volatile @Nullable Attached current;
  private volatile boolean closed;

  Sessions(
      DataDirectory dataDir,
      BwTree tree,
      PageStore store,
      Applied applied,
      Housekeeping housekeeping,
      Activity activity,
      int applyThreads) {
    this.appliers = new ParallelApply(applyThreads);
    this.activity = activity;
    this.dataDir = dataDir;
    this.tree = tree;
    this.store = store;
    this.applied = applied;
    this.expiries = tree.searchExpiries();
    this.housekeeping = housekeeping;
    this.epoch = new LayoutEpoch(dataDir);
    this.rangeReads = new RangeReads(tree);
  }

  synchronized DcSession attach(Handshake handshake) {
    if (closed) {
      throw ended();
    }
    HandshakeCheck.check(
        dataDir, handshake, applied.version(), store.highestVersion(), epoch.get());
    if (dataDir.partner() == null) {
      dataDir.pairWith(handshake.tcId());
    }
    Attached session = new Attached(progress());
    current = session;
    return session;
  }

  /** Ends the session, once any batch under way has been applied, and refuses new ones. */
  synchronized void close() {
    closed = true;
    appliers.close();
    current = null;
  }

  private synchronized DcProgress applyInOrder(Attached session, Batch batch) {
    session.checkHas(batch.afterVersion());
    store.checkWritable();
    long had = applied.version();
    long highest = batch.throughVersion();
    List<Write> lacking = new ArrayList<>(batch.writes().size());
    for (Write write : batch.writes()) {
      checkSizes(write);
      if (write.version() > had) {
        lacking.add(write);
      }
      highest = Math.max(highest, write.version());
    }
    for (Clear clear : batch.clears()) {
      highest = Math.max(highest, clear.version());
    }
    for (Tick tick : batch.ticks()) {
      highest = Math.max(highest, tick.version());
    }
    long highestBefore = store.highestVersion();
    // A batch with nothing new may be a late repeat, from before a snapshot moved to history.
    if (highest > had || (highest == had && highestBefore == had)) {
      housekeeping.retention.follow(batch.retention());
    }
    store.raiseHighestVersion(highest);
    housekeeping.beginBatch();
    for (Clear clear : batch.clears()) {
      if (clear.version() > had) {
        activity.note();
        tree.clear(clear, clear.version() > highestBefore, housekeeping::throttle);
      }
    }
    appliers.run(lacking, part -> inSteps(part, tree::apply));
    if (batch.retention().window() != null) {
      tree.history().addTicks(batch.ticks());
    }
    applied.add(batch.clears().size(), batch.writes(), batch.throughVersion());
    tree.noteApplied(applied.version());
    return progress();
  }

  private synchronized DcProgress loadInOrder(Attached session, RangeLoad load) {
    session.checkHas(0);
    store.checkWritable();
    if (load.serial() <= session.lastSerial) {
      return progress();
    }
    load.writes().forEach(Sessions::checkSizes);
    if (!load.past().stream().allMatch(HistoryLayout::isOfCommits)) {
      throw Reason.MALFORMED_REQUEST.exception("a record of history is of no known kind");
    }
    session.lastSerial = load.serial();
    epoch.raiseTo(load.epoch());
    tree.history().giveUpBefore(load.oldestVersion());
    load.clears().forEach(clear -> store.raiseHighestVersion(clear.version()));
    load.writes().forEach(write -> store.raiseHighestVersion(write.version()));
    load.past().forEach(record -> store.raiseHighestVersion(record.version()));
    activity.note();
    housekeeping.beginBatch();
    load.drops().forEach(range -> tree.drop(range, housekeeping::throttle));
    load.clears().forEach(clear -> tree.clear(clear, false, housekeeping::throttle));
    appliers.run(load.writes(), part -> inSteps(part, tree::load));
    inSteps(load.past(), tree.history()::load);
    applied.add(load.drops().size() + load.clears().size(), load.writes(), 0);
    applied.add(0, load.past(), 0);
    return progress();
  }

  private void inSteps(List<Write> writes, Consumer<List<Write>> step) {
    RateLimiter limiter = LIMITER.get();
    for (int from = 0; from < writes.size(); from += WRITES_PER_STEP) {
      if (from % WRITES_BETWEEN_THROTTLES == 0) {
        housekeeping.throttle();
      }
      activity.note();
      limiter.afterStep();
      step.accept(writes.subList(from, Math.min(from + WRITES_PER_STEP, writes.size())));
    }
  }

  private static void checkSizes(Write write) {
    Limits.checkKey(write.key());
    byte[] value = write.value();
    if (value != null) {
      Limits.checkValue(value);
    }
  }

  private DcProgress progress() {
    long checkpointVersion = store.checkpoint().version();
    List<Problem> problems = new ArrayList<>(housekeeping.problems());
    dataDir
        .stall(Alarm.STALL)
        .ifPresent(
            stall -> problems.add(new Problem(Problem.Kind.CHECKPOINTS_STOPPED, stall.detail())));
    return new DcProgress(
        applied.version(),
        checkpointVersion,
        dataDir.reserve().isShortOfSpace(),
        expiries.earliestMillis(),
        problems,
        tree.history().kept().oldest(),
        store.sizeBytes());
  }

  private NoticeDbException ended() {
    return Reason.DC_UNAVAILABLE.exception(
        closed
            ? "the DC has shut down; start it again"
            : "a newer session has replaced this one; attach again");
  }

  private final class Attached implements DcSession, DcHistory, DcRanges {
    private final DcProgress start;
    long lastSerial;

    Attached(DcProgress start) {
      this.start = start;
    }

    @Override
    public UUID dcId() {
      return dataDir.id();
    }

    @Override
    public DcProgress start() {
      return start;
    }

    @Override
    public DcProgress apply(Batch batch) {
      return applyInOrder(this, batch);
    }

    @Override
    public DcProgress checkpoint() {
      checkHas(0);
      housekeeping.checkpoint();
      return progress();
    }

    @Override
    public @Nullable Entry get(byte[] key, long neededVersion, Duration timeout) {
      activity.note();
      checkHas(neededVersion);
      Entry entry = tree.get(key);
      checkHas(neededVersion); // A newer session's writes must not be mistaken for this one's.
      return entry;
    }

    @Override
    public @Nullable CachedRead getCached(byte[] key, long neededVersion) {
      activity.note();
      CachedRead found = has(neededVersion) ? tree.getCached(key) : null;
      return has(neededVersion) ? found : null;
    }

    @Override
    public ScanBatch scan(Scan scan, int maxBytes, long neededVersion, Duration timeout) {
      activity.note();
      checkHas(neededVersion);
      ScanBatch batch = tree.scan(scan, maxBytes);
      checkHas(neededVersion);
      return batch;
    }

    @Override
    public @Nullable CompletableFuture<ScanBatch> scanLater(
        Scan scan, long neededVersion, Duration timeout) {
      activity.note();
      ScanBatch batch = has(neededVersion) ? tree.scanCached(scan, ScanBatch.SHORT_BYTES) : null;
      return batch != null && has(neededVersion) ? CompletableFuture.completedFuture(batch) : null;
    }

    @Override
    public List<Entry> findExpired(long nowMillis, int maxEntries, Duration timeout) {
      synchronized (Sessions.this) {
        checkHas(0);
        store.checkRoom(0);
        return expiries.next(nowMillis, maxEntries);
      }
    }

    @Override
    public DcHistory history() {
      return this;
    }

    @Override
    public ScanBatch scanAt(
        long version, Scan scan, int maxBytes, long neededVersion, Duration timeout) {
      return readAt(version, neededVersion, () -> tree.scanAt(version, scan, maxBytes));
    }

    @Override
    public long findDelete(long version, byte[] key, long neededVersion, Duration timeout) {
      return readAt(version, neededVersion, () -> tree.findDelete(version, key));
    }

    @Override
    public @Nullable Tick firstTickFrom(long version, long neededVersion, Duration timeout) {
      return this.<@Nullable Tick>readAt(
          version, neededVersion, () -> tree.history().firstTickFrom(version));
    }

    @Override
    public @Nullable Tick lastTickBy(long millis, long neededVersion, Duration timeout) {
      return this.<@Nullable Tick>readAt(
          Long.MAX_VALUE, neededVersion, () -> tree.history().lastTickBy(millis));
    }

    @Override
    public DcRanges ranges() {
      return this;
    }

    @Override
    public RangePiece read(KeyRange range, int maxBytes, long neededVersion, Duration timeout) {
      return readAt(
          Long.MAX_VALUE, neededVersion, () -> rangeReads.read(range, Math.max(1, maxBytes)));
    }

    @Override
    public RangePiece readHistory(
        KeyRange range, boolean withTicks, byte[] from, int maxBytes, Duration timeout) {
      return readAt(
          Long.MAX_VALUE, 0, () -> rangeReads.readHistory(range, withTicks, from, maxBytes));
    }

    @Override
    public List<Slice> measure(KeyRange range, Duration timeout) {
      return readAt(Long.MAX_VALUE, 0, () -> rangeReads.measure(range));
    }

    @Override
    public DcProgress load(RangeLoad load) {
      return loadInOrder(this, load);
    }

    /** A version is given up before its records go, so the check comes after the read too. */
    private <T extends @Nullable Object> T readAt(
        long version, long neededVersion, Supplier<T> read) {
      activity.note();
      checkKeeps(version, neededVersion);
      T result = read.get();
      checkKeeps(version, neededVersion);
      return result;
    }

    private void checkKeeps(long version, long neededVersion) {
      checkHas(neededVersion);
      long oldest = tree.history().kept().oldest();
      if (version < oldest) {
        throw DcHistory.gone("version " + version, oldest);
      }
    }

    private boolean has(long version) {
      return current == this && version <= applied.version();
    }

    void checkHas(long version) {
      if (!has(version)) {
        throw current != this
            ? ended()
            : Reason.DC_UNAVAILABLE.exception(
                "the DC is at version %s and lacks version %s; resend what follows"
                    .formatted(applied.version(), version));
      }
    }
  }
}
