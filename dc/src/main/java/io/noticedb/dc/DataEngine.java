package io.noticedb.dc;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredTable;
import io.noticedb.dc.tree.BwTree;
import io.noticedb.dc.tree.TreeRecovery;
import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;

/** A data component in this process. Any thread may call. */
public final class DataEngine implements DataComponent, Alarm.Source, AutoCloseable {
  /** The points at which a drill can halt a DC. */
  public static final List<String> FAIL_POINTS =
      List.of(
          TreeFailPoints.SPLIT,
          TreeFailPoints.INDEX_SPLIT,
          TreeFailPoints.ROOT_SPLIT,
          TreeFailPoints.MERGE,
          Checkpointer.BEFORE_RENAME,
          Checkpointer.BEFORE_DELETE);

  private static final Duration EPOCH = Duration.ofMillis(10);
  private static final Duration HOUSEKEEPING_PAUSE = Duration.ofMillis(20);

  private static final Duration LONGEST_STEP = Duration.ofMinutes(2);

  private final DataDirectory dataDir;
  private final PageStore store;
  final BwTree tree;
  private final Housekeeping housekeeping;
  private final Sessions sessions;
  private final Scrubber scrubber;
  private final Activity activity = new Activity();
  private final Worker logWriter = new Worker("dc-log", EPOCH, activity);
  private final Worker housekeeper = new Worker("dc-housekeeper", HOUSEKEEPING_PAUSE, activity);
  private final Worker evictor = new Worker("dc-evictor", HOUSEKEEPING_PAUSE, activity);

  private final AtomicBoolean closed = new AtomicBoolean();

  private DataEngine(
      DataDirectory dataDir,
      PageStore store,
      BwTree tree,
      DcOptions options,
      MetricRegistry metrics,
      FailPoints failPoints) {
    this.dataDir = dataDir;
    this.store = store;
    this.tree = tree;
    Applied applied = new Applied(store.checkpoint().version());
    housekeeping = new Housekeeping(dataDir, store, tree, applied, options, metrics, failPoints);
    // While one writer forces the log to halt, another could finish the step that it cut short.
    int applyThreads = failPoints.isArmed() ? 1 : options.applyThreads();
    sessions = new Sessions(dataDir, tree, store, applied, housekeeping, activity, applyThreads);

    scrubber = new Scrubber(tree.pages(), metrics.counter("dc.scrubs"), System::nanoTime);
    gauge(metrics, "dc.applied-version", applied::version);
    gauge(metrics, "dc.checkpoint-version", () -> store.checkpoint().version());
    gauge(metrics, "dc.disk-short", () -> dataDir.reserve().isShortOfSpace() ? 1 : 0);
    gauge(metrics, "dc.storage-failed", () -> hasFailed() ? 1 : 0);
    gauge(metrics, "dc.damaged-pages", tree.pages()::damagedCount);
    gauge(metrics, "dc.tree-height", tree::height);
    gauge(metrics, "dc.memory.tree-bytes", tree::memoryBytes);
    gauge(metrics, "dc.memory.resident-bytes", tree::residentBytes);
    gauge(metrics, "dc.memory.budget-bytes", options::treeBytes);
    gauge(metrics, "dc.disk.free-bytes", dataDir::lastUsableBytes);
    gauge(metrics, "dc.history.bytes", housekeeping.retention::bytes);
    gauge(metrics, "dc.log.size-bytes", store::sizeBytes);
    gauge(metrics, "dc.log.live-bytes", housekeeping::liveBytes);
    gauge(metrics, "dc.log.written-bytes", store::writtenBytes);
  }

  /**
   * Claims the directory, recovers what it holds, and starts housekeeping.
   *
   * @throws io.noticedb.api.CannotOpenException if the directory is locked, foreign or too new
   * @throws io.noticedb.api.DataLossException if it is damaged
   */
  public static DataEngine open(
      Directory directory, DcOptions options, MetricRegistry metrics, FailPoints failPoints) {
    DataDirectory dataDir = DataDirectory.claim(directory, Component.DC);
    PageStore store = null;
    try {
      StoredTable table = new StoredTable();
      store =
          PageStore.open(dataDir, options.segmentBytes(), options.bufferBytes(), metrics, table);
      TreeRecovery recovery =
          new TreeRecovery(
              store,
              table,
              options.tuning(),
              options.treeBytes(),
              metrics,
              new TreeFailPoints(failPoints));
      store.startWriting(options.compression() ? PageLayout::blockEnd : null);
      failPoints.forceBeforeHalt(store::force);
      DataEngine engine =
          new DataEngine(dataDir, store, recovery.finishSplits(), options, metrics, failPoints);
      if (options.background()) {
        engine.startThreads();
      }
      return engine;
    } catch (RuntimeException | Error e) {
      if (store != null) {
        store.abandon();
      }
      Failures.closeAfter(e, dataDir);
      throw e;
    }
  }

  private void startThreads() {
    store.onBufferFull(logWriter::wake);
    logWriter.start(this::writeLogAndAdvanceEpoch);
    evictor.start(() -> Failures.unlessDiskFull(tree.pages()::evictAhead));
    housekeeper.start(
        () -> {
          if (housekeeping.step()) {
            activity.note();
            housekeeper.wake();
          }
          scrubber.step();
        });
  }

  private static void gauge(MetricRegistry metrics, String name, LongSupplier value) {
    metrics.remove(name); // The registry may have served an earlier opening.
    metrics.registerGauge(name, value::getAsLong);
  }

  @Override
  public DcSession attach(Handshake handshake) {
    return sessions.attach(handshake);
  }

  /** Does one step of what the background threads do. False if there was nothing to do. */
  public boolean keepHouse() {
    writeLogAndAdvanceEpoch();
    return housekeeping.step();
  }

  private void writeLogAndAdvanceEpoch() {
    store.epochs().advance();
    store.writeReady();
    housekeeping.resizeReserve();
  }

  /** Whether a write or a sync has failed, after which only a restart helps. */
  public boolean hasFailed() {
    return storageFailure().isPresent();
  }

  private Optional<Alarm> storageFailure() {
    try {
      store.checkWritable();
      return Optional.empty();
    } catch (NoticeDbException e) {
      return e.reason() == Reason.CLOSED
          ? Optional.empty()
          : Optional.of(
              new Alarm(Alarm.Kind.STORAGE_FAILED, "the DC's disk has failed: " + e.getMessage()));
    }
  }

  @Override
  public List<Alarm> alarms() {
    List<Alarm> alarms = new ArrayList<>();
    storageFailure().ifPresent(alarms::add);
    dataDir.stall(Alarm.STALL).ifPresent(alarms::add);
    if (dataDir.reserve().isShortOfSpace()) {
      alarms.add(new Alarm(Alarm.Kind.DISK_SHORT));
    }
    housekeeping.problems().forEach(problem -> alarms.add(Alarm.of(problem)));
    List.of(logWriter, housekeeper, evictor)
        .forEach(worker -> worker.alarm().ifPresent(alarms::add));
    return alarms;
  }

  BwTree tree() {
    return tree;
  }

  /** Takes a checkpoint and seals the log. The directory is unlocked even if that fails. */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    try (dataDir;
        store) {
      housekeeping.hurry();
      sessions.close();
      evictor.stop(LONGEST_STEP);
      housekeeper.stop(LONGEST_STEP);
      logWriter.stop(LONGEST_STEP);
      housekeeping.checkpointIfChanged();
    }
  }
}
