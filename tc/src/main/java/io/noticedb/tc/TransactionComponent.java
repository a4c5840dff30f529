package io.noticedb.tc;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.spi.CachedRead;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcProgress;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.base.TcStatus;
import io.noticedb.tc.commit.CommitQueue;
import io.noticedb.tc.commit.Committer;
import io.noticedb.tc.commit.GroupCommit;
import io.noticedb.tc.log.BackupMarks;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.read.CommittedState;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcRegistry;
import io.noticedb.tc.ship.DcFeed;
import io.noticedb.tc.ship.Shipment;
import io.noticedb.tc.ship.Shipper;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Store} made of a redo log in one directory and one or more {@link DataComponent}s. Any
 * thread may call.
 *
 * <p>It attaches to the DC in the background, so either may start first. Until the DC has accepted
 * it once, calls wait: only the DC can tell whether this directory is current.
 */
public final class TransactionComponent implements Store {
  /** The places at which a fault drill can halt a TC. */
  public static final List<String> FAIL_POINTS =
      List.of(
          GroupCommit.BEFORE_LOG,
          GroupCommit.BEFORE_ACKNOWLEDGE,
          Shipper.BEFORE_APPLY,
          Shipment.BETWEEN_BATCHES,
          Shipper.AFTER_APPLY,
          DcFeed.DURING_REDO);

  private final DataDirectory home;
  private final Lineage lineage;
  private final Parts parts;
  private final CommittedState state;
  private final CommitQueue commits;
  private final Committer committer;
  private final BackgroundTasks chores;
  private final Alarms alarms;
  private final Replica replica;
  private final Duration defaultTimeout;
  private final ServerAccess server = new ServerAccess(this);
  private boolean closed;

  private TransactionComponent(
      DataDirectory home, Parts parts, DcRegistry partners, List<? extends DataComponent> dcs) {
    this.home = home;
    BackupMarks backupMarks = new BackupMarks(home);
    Shipper shipper = new Shipper(parts, home.id(), partners, dcs, backupMarks);
    this.lineage = new Lineage(parts, backupMarks);
    this.parts = parts;
    this.state = new CommittedState(parts);
    this.commits = new CommitQueue(parts);
    this.committer = new Committer(parts, state, commits);
    this.chores = new BackgroundTasks(parts, commits, committer, shipper);
    this.alarms = new Alarms(home, parts, shipper, chores, dcs);
    SnapshotInstaller seeding =
        new SnapshotInstaller(parts, commits, shipper, backupMarks, () -> beginReserved(null));
    this.replica = new Replica(this, home, parts, commits, shipper, backupMarks, seeding);
    this.defaultTimeout = parts.options.timeout();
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

  /**
   * Opens a TC with one DC for each range of a layout, in that order. The first start fixes the
   * layout, and a later one with another throws {@link io.noticedb.api.CannotOpenException}.
   */
  public static TransactionComponent open(
      Directory directory,
      KeyLayout layout,
      List<? extends DataComponent> dcs,
      TcOptions options,
      MetricRegistry registry,
      FailPoints failPoints) {
    if (dcs.size() != layout.size()) {
      throw new IllegalArgumentException(dcs.size() + " DCs do not fit a layout of " + layout);
    }
    DataDirectory home = DataDirectory.claim(directory, Component.TC);
    try {
      if (!options.isReplica()) {
        Replica.checkStandsAlone(home);
      }
      DcRegistry partners = DcRegistry.expect(home, layout);
      TcMetrics metrics = new TcMetrics(registry);
      Parts parts =
          new Parts(new RedoLog(home, options, metrics), layout, options, metrics, failPoints);
      TransactionComponent tc = new TransactionComponent(home, parts, partners, dcs);
      tc.start();
      return tc;
    } catch (RuntimeException | Error e) {
      Failures.closeAfter(e, home);
      throw e;
    }
  }

  @Override
  public LocalTransaction begin() {
    return begin(false, defaultTimeout);
  }

  /** Starts a transaction, waiting for the first handshake no longer than {@code timeout}. */
  public LocalTransaction begin(boolean readOnly, Duration timeout) {
    parts.health.checkReadable();
    parts.links.awaitHandshake(Deadline.onceWaiting(timeout));
    return new LocalTransaction(parts, state, committer, parts.lead.require(), readOnly);
  }

  @Override
  public LocalTransaction beginReadOnly() {
    return begin(true, defaultTimeout);
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    Entry entry = read(key, Deadline.onceWaiting(defaultTimeout));
    return entry == null ? null : entry.value();
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    return read(key.clone(), Deadline.onceWaiting(defaultTimeout));
  }

  /** As {@link #getEntry(byte[])}, waiting for the DC no longer than {@code timeout}. */
  public @Nullable Entry getEntry(byte[] key, Duration timeout) {
    return read(key.clone(), Deadline.after(timeout));
  }

  /**
   * As {@link #getEntry(byte[])}, for a thread that must not wait: null if the answer is not in
   * memory. The entry has the given array as its key.
   */
  public @Nullable CachedRead getAtHand(byte[] key) {
    parts.health.checkReadable();
    Limits.checkKey(key);
    return state.getLatestAtHand(key);
  }

  /**
   * Brings a key into the read cache with no thread waiting, so that it is likely to be at hand
   * once the future is done. Null if that cannot help. The store keeps the array.
   */
  public @Nullable CompletableFuture<?> prefetch(byte[] key, Duration timeout) {
    Limits.checkKey(key);
    return state.prefetch(key, timeout);
  }

  @Override
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    return getAll(keys, defaultTimeout);
  }

  /** As {@link #getAll(List)}, waiting for the DC no longer than {@code timeout}. */
  public List<@Nullable Entry> getAll(List<byte[]> keys, Duration timeout) {
    try (LocalTransaction snapshot = begin(true, timeout)) {
      return snapshot.getAll(keys, timeout);
    }
  }

  @Override
  public Cursor scan(Scan scan) {
    return scan(scan, defaultTimeout);
  }

  /** As {@link #scan(Scan)}, with each fetch waiting for the DC no longer than {@code timeout}. */
  public Cursor scan(Scan scan, Duration timeout) {
    return begin(true, timeout).scanOnce(scan, () -> timeout);
  }

  @Override
  public long put(byte[] key, byte[] value) {
    return commitOne(new VersionedWrite(key.clone(), value.clone()));
  }

  @Override
  public long delete(byte[] key) {
    return commitOne(new VersionedWrite(key.clone(), null));
  }

  @Override
  public long commit(Commit commit) {
    CommitNames names = CommitNames.of(commit.id());
    long first = committer.firstVersionOf(names);
    if (first != 0) {
      return first;
    }
    parts.snapshots.uncommitted.checkFits(Requests.uncommittedBytes(commit));
    return committer.commit(
        committer.blind(
            commit.mutations().stream().map(Requests::copyOf).toList(),
            commit.conditions().stream().map(Requests::copyOf).toList(),
            names,
            Deadline.onceWaiting(defaultTimeout)));
  }

  /**
   * As {@link #commit}, in the way of {@link LocalTransaction#commitAsync}. The store keeps the
   * arrays.
   *
   * @param timeout how long the commit may wait for the first handshake, operands or memory
   */
  public CompletableFuture<Long> commitAsync(
      List<Mutation> mutations, List<Condition> conditions, CommitNames names, Duration timeout) {
    return committer.commitAsync(
        names, () -> committer.blind(mutations, conditions, names, Deadline.after(timeout)));
  }

  public TcOptions options() {
    return parts.options;
  }

  /** Whether some DC can be read, as far as is known. Far cheaper than {@link #status}. */
  public boolean isAttached() {
    return parts.links.isAnyAttached();
  }

  /** Whether either disk is too full for new data. */
  public boolean isShortOfSpace() {
    return parts.isShortOfSpace();
  }

  /** What keeps this TC from doing all of its job. It answers at once, even if a disk hangs. */
  public List<Alarm> alarms() {
    return alarms.current();
  }

  /** How long the oldest unfinished call to the TC's disk has taken. */
  public Duration diskWait() {
    return home.diskWait();
  }

  /** The keys of the first refused DC in a range. Null if there is none, or no DC can be read. */
  public @Nullable KeyRange firstLostRangeIn(KeyRange keys) {
    return parts.links.each.stream()
        .filter(link -> link.state() == TcStatus.DcState.REFUSED && isAttached())
        .map(link -> link.range)
        .filter(range -> !range.intersect(keys).isEmpty())
        .findFirst()
        .orElse(null);
  }

  public ServerAccess forServer() {
    return server;
  }

  public BackupAccess forBackup() {
    return new BackupAccess(this, backupReads());
  }

  public Lineage lineage() {
    return lineage;
  }

  /** For a client's backup. */
  public BackupReads backupReads() {
    return new BackupReads() {
      @Override
      public LocalTransaction snapshot(Duration timeout) {
        parts.health.checkReadable();
        parts.links.awaitHandshake(Deadline.onceWaiting(timeout));
        return beginReserved(parts.lead.require());
      }

      @Override
      public LocalWatch commitsAfter(@Nullable Long afterVersion) {
        return parts.watches.openReserved(afterVersion, parts.lead.require());
      }

      @Override
      public long markAt(long version) {
        return lineage.markAt(version);
      }
    };
  }

  /** For the group of a TC that was opened {@linkplain TcOptions#asReplica as a replica}. */
  public Replica replica() {
    if (!parts.lead.isReplica) {
      throw new IllegalStateException("this TC stands alone");
    }
    return replica;
  }

  /**
   * Lets watches start after this version, if they still can, until the result is run once. Only a
   * full disk overrides that.
   */
  public Runnable keepLogAfter(long version) {
    return parts.log.keepAfter(version);
  }

  @Override
  public LocalWatch watch(KeyRange range) {
    return watch(range, null, defaultTimeout);
  }

  @Override
  public LocalWatch watch(KeyRange range, long afterVersion) {
    return watch(range, afterVersion, defaultTimeout);
  }

  /**
   * Watches from now if {@code afterVersion} is null. Waits for the first handshake up to {@code
   * timeout}.
   */
  public LocalWatch watch(KeyRange range, @Nullable Long afterVersion, Duration timeout) {
    parts.links.awaitHandshake(Deadline.after(timeout));
    return parts.watches.open(range, afterVersion, parts.lead.require());
  }

  /**
   * What became of a commit that is no longer under way, of a transaction that began at {@code
   * readVersion}.
   *
   * @return its version
   * @throws io.noticedb.api.AbortedException if it was not applied
   * @throws io.noticedb.api.CommitUnknownException if it is too old to tell
   */
  public long recall(List<CommitId> ids, long readVersion, Duration timeout) {
    parts.health.checkReadable();
    parts.links.awaitHandshake(Deadline.after(timeout));
    return committer.recall(ids, readVersion);
  }

  public TcStatus status() {
    DcProgress progress = parts.links.progress();
    DcLink worst = parts.links.worst();
    return new TcStatus(
        home.id(),
        parts.table.visible().version,
        parts.log.durableVersion(),
        progress.appliedVersion(),
        progress.checkpointVersion(),
        parts.snapshots.count(),
        parts.table.bytes(),
        parts.log.sizeBytes(),
        worst.state(),
        worst.problem());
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
  public synchronized void step(BackgroundTask chore) {
    if (parts.options.background()) {
      throw new IllegalStateException("this TC takes its own steps");
    }
    if (closed) {
      throw Health.closed();
    }
    chores.step(chore);
  }

  /** Ends all transactions, brings a reachable DC up to date, and seals the log. */
  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    RedoLog log = parts.log;
    try (home;
        log) {
      parts.health.close();
      commits.drain();
      parts.snapshots.endAll(Health::closed);
      chores.finish();
      parts.metrics.removeGauges();
    }
  }

  /** A snapshot for a backup or a seed, which counts against no limit of the clients. */
  private LocalTransaction beginReserved(@Nullable LeaderTerm tenure) {
    return new LocalTransaction(
        parts, state, committer, tenure, parts.snapshots.pinReserved(), true);
  }

  private void start() {
    parts.metrics.addGauges(this::status, parts, home);
    parts.failPoints.forceBeforeHalt(() -> parts.tendLog(RedoLog::sync));
    chores.start();
  }

  private @Nullable Entry read(byte[] key, Deadline deadline) {
    parts.health.checkReadable();
    Limits.checkKey(key);
    return state.getLatest(key, deadline);
  }

  private long commitOne(VersionedWrite write) {
    return committer.commit(
        committer.blind(write, CommitNames.NONE, Deadline.onceWaiting(defaultTimeout)));
  }
}
