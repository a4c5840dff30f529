package io.noticedb.tc;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Commit;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Retry;
import io.noticedb.api.Revision;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Turn;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.spi.DataComponent;
import io.noticedb.tc.base.DcConnector;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.base.TcStatus;
import io.noticedb.tc.commit.Committer;
import io.noticedb.tc.commit.GroupCommit;
import io.noticedb.tc.move.Mover;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.read.CommittedState;
import io.noticedb.tc.ship.DcFeed;
import io.noticedb.tc.ship.Shipper;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Store} made of a redo log in one directory and one or more {@link DataComponent}s. Any
 * thread may call.
 *
 * <p>It attaches to the DC in the background, so either may start first. Until some DC has accepted
 * it once, calls wait: only a DC can tell whether this directory is current.
 */
public final class TransactionComponent implements Store {
  /** The places at which a fault drill can halt a TC. */
  public static final List<String> FAIL_POINTS =
      List.of(
          GroupCommit.BEFORE_LOG,
          GroupCommit.BEFORE_ACKNOWLEDGE,
          Shipper.BEFORE_APPLY,
          DcFeed.BETWEEN_BATCHES,
          Shipper.AFTER_APPLY,
          DcFeed.DURING_REDO);

  /** The further places, which only a change of the layout comes by. */
  public static final List<String> LAYOUT_FAIL_POINTS =
      List.of(Mover.AFTER_PIECE, Mover.BEFORE_SWITCH, Mover.AFTER_SWITCH);

  private final TcParts parts;
  private final TcOptions options;
  private final CommittedState state;
  private final Committer committer;
  private final ServerAccess server;
  private final Duration defaultTimeout;
  private boolean closed;

  private TransactionComponent(TcParts parts, TcOptions options) {
    this.parts = parts;
    this.options = options;
    state = parts.state;
    committer = parts.committer;
    server = parts.server;
    defaultTimeout = options.timeout();
  }

  /**
   * Claims the directory and recovers its log, without waiting for the DC. The caller keeps the DC,
   * and closes it after the TC.
   *
   * @throws io.noticedb.api.CannotOpenException if the directory is foreign, locked or too new
   * @throws io.noticedb.api.DataLossException if the log is damaged
   */
  public static TransactionComponent open(
      Directory directory,
      DataComponent dc,
      TcOptions options,
      MetricRegistry registry,
      FailPoints failPoints) {
    return open(directory, KeyLayout.WHOLE, List.of(dc), options, registry, failPoints);
  }

  /** Opens a TC with one DC of this process for each range of a layout, in that order. */
  public static TransactionComponent open(
      Directory directory,
      KeyLayout layout,
      List<? extends DataComponent> dcs,
      TcOptions options,
      MetricRegistry registry,
      FailPoints failPoints) {
    if (dcs.size() != layout.size()) {
      throw new IllegalArgumentException(
          dcs.size() + " DCs do not fit " + layout.size() + " ranges");
    }
    return open(
        directory,
        layout.map(KeyLayout::folderName),
        DcConnector.fixed(dcs),
        options,
        registry,
        failPoints);
  }

  /**
   * Opens a TC whose DCs may change.
   *
   * @param addresses of each range's DC. They are the first layout, and from then on only say where
   *     DCs are. Until the layout changes, other boundaries throw {@link
   *     io.noticedb.api.CannotOpenException}
   */
  public static TransactionComponent open(
      Directory directory,
      RangeMap<String> addresses,
      DcConnector connector,
      TcOptions options,
      MetricRegistry registry,
      FailPoints failPoints) {
    DataDirectory dataDir = DataDirectory.claim(directory, Component.TC);
    TcMetrics metrics = new TcMetrics(registry);
    try {
      if (!options.isReplica()) {
        Replica.checkStandalone(dataDir);
      }
      TcParts parts = new TcParts(dataDir, addresses, connector, options, metrics, failPoints);
      failPoints.forceBeforeHalt(parts.log::trySync);
      parts.tasks.start();
      return new TransactionComponent(parts, options);
    } catch (RuntimeException | Error e) {
      metrics.removeGauges();
      Failures.closeAfter(e, dataDir);
      throw e;
    }
  }

  public ServerAccess forServer() {
    return server;
  }

  public LayoutAccess forLayout() {
    return parts.layout;
  }

  /** For a client's backup. */
  public BackupAccess forBackup() {
    return parts.backup;
  }

  /** For the group of a TC that was opened {@linkplain TcOptions#asReplica as a replica}. */
  public Replica replica() {
    if (!options.isReplica()) {
      throw new IllegalStateException("this TC stands alone");
    }
    return parts.replica;
  }

  @Override
  public LocalTransaction begin() {
    return server.begin(false, defaultTimeout);
  }

  @Override
  public <T extends @Nullable Object> T call(Retry retry, Function<Transaction, T> body) {
    requireNonNull(retry, "retry is null");
    return retry.callTakingTurns(this::begin, body);
  }

  private LocalTransaction begin(@Nullable Turn turn) {
    if (turn == null) {
      return begin();
    }
    if (turn.wantsNext()) {
      turn.noteHeeded();
    }
    return server.beginInTurn(turn.runId(), turn.wantsNext(), defaultTimeout);
  }

  @Override
  public LocalTransaction beginReadOnly() {
    return server.begin(true, defaultTimeout);
  }

  @Override
  public LocalTransaction beginAt(long version) {
    return server.beginAt(version, defaultTimeout);
  }

  @Override
  public LocalTransaction beginAt(Instant time) {
    return server.beginAtTime(
        MILLISECONDS.convert(Duration.between(Instant.EPOCH, time)), defaultTimeout);
  }

  @Override
  public @Nullable Revision revisionBefore(byte[] key, long version) {
    return server.revisionBefore(key, version, defaultTimeout);
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    Entry entry = state.getLatest(key, Deadline.onceWaiting(defaultTimeout));
    return entry == null ? null : entry.value();
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    return state.getLatest(key.clone(), Deadline.onceWaiting(defaultTimeout));
  }

  @Override
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    try (LocalTransaction snapshot = beginReadOnly()) {
      return snapshot.getAll(keys, defaultTimeout);
    }
  }

  @Override
  public Cursor scan(Scan scan) {
    return beginReadOnly().scanOnce(scan, () -> defaultTimeout);
  }

  @Override
  public long put(byte[] key, byte[] value) {
    return committer.commit(new VersionedWrite(key.clone(), value.clone()));
  }

  @Override
  public long delete(byte[] key) {
    return committer.commit(new VersionedWrite(key.clone(), null));
  }

  @Override
  public long commit(Commit commit) {
    return committer.commit(commit);
  }

  @Override
  public LocalWatch watch(KeyRange range) {
    return server.watch(range, null, false, defaultTimeout);
  }

  @Override
  public LocalWatch watch(KeyRange range, long afterVersion) {
    return server.watch(range, afterVersion, false, defaultTimeout);
  }

  @Override
  public LocalWatch watchWithPrevious(KeyRange range) {
    return server.watch(range, null, true, defaultTimeout);
  }

  @Override
  public LocalWatch watchWithPrevious(KeyRange range, long afterVersion) {
    return server.watch(range, afterVersion, true, defaultTimeout);
  }

  public TcStatus status() {
    return parts.monitor.status();
  }

  /** What keeps this TC from doing all of its job. It answers at once, even if a disk hangs. */
  public List<Alarm> alarms() {
    return parts.monitor.alarms();
  }

  /** How long the oldest unfinished call to the TC's disk has taken. */
  public Duration diskWait() {
    return parts.dataDir.diskWait();
  }

  /**
   * Waits until the DC has accepted this TC and caught up with it.
   *
   * @throws io.noticedb.api.CannotOpenException if the two are not a pair
   * @throws io.noticedb.api.UnavailableException if the time runs out
   */
  public void awaitAttached(Duration timeout) {
    parts.health.checkReadable();
    parts.links.awaitAttached(Deadline.after(timeout));
  }

  /** Completes if a DC is refused at the start, or the log fails. Both need a restart. */
  public CompletableFuture<NoticeDbException> fatalFailure() {
    return parts.health.fatalFailure();
  }

  /** Whether {@link #fatalFailure} has come. */
  public boolean hasFailed() {
    return parts.health.hasFailed();
  }

  /** Takes one step of a TC {@linkplain TcOptions#withoutBackground without background threads}. */
  public synchronized void step(BackgroundTask task) {
    if (options.background()) {
      throw new IllegalStateException("this TC takes its own steps");
    }
    if (closed) {
      throw Health.closed();
    }
    parts.tasks.step(task);
  }

  /** Ends all transactions, brings a reachable DC up to date, and seals the log. */
  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    parts.close();
  }
}
