package io.noticedb.server.store;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Revision;
import io.noticedb.api.Scan;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.security.Role;
import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Worker;
import io.noticedb.rpc.server.ServedCall;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.rpc.server.StreamingCall;
import io.noticedb.tc.BackupAccess;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.ServerAccess;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcStatus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The store as a server offers it, in no protocol's types. Every request of every front end passes
 * here, and meets the caller's {@link Permissions}, the {@link ReadBarrier} and the server's
 * limits. Any thread may call.
 *
 * <p>No method blocks, so transport threads may call. A request that is refused at once throws, and
 * the front end then fails its call. Any other ends, perhaps later and on another thread, with its
 * reply or with {@link ServedCall#fail}. An empty transaction id stands for no transaction. The
 * arrays of requests and replies are shared, and must not be changed.
 */
public final class StoreService implements Alarm.Source, AutoCloseable {
  static final String STOPPING = "the server is stopping";
  private static final Duration SWEEP_PERIOD = Duration.ofSeconds(1);

  private static final byte[] NO_TRANSACTION = {};

  /**
   * A transaction that has just begun.
   *
   * @param maxWriteBytes what it is sure to be allowed. Under a small heap, more may or may not fit
   */
  @SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
  public record NewTransaction(byte[] id, long readVersion, long maxWriteBytes) {}

  private final TransactionComponent tc;
  private final ReadBarrier barrier;
  private final Counter gets = new Counter();
  private final Latencies commits;
  private final ShippingLag lag;
  private final Permissions permissions = new Permissions(new Counter());
  private final WorkerPools pools;
  private final Transactions transactions;
  private final WriterLoad writerLoad;
  private final ScanStreams scans;
  private final WatchStreams watches;
  private final ReadCalls reads;
  private final WriteCalls writes;
  private final Activity activity = new Activity();
  private final Worker sweeper = new Worker("store-sweep", WatchStreams.SWEEP_PERIOD, activity);

  // Used only by the sweeper.
  private long seenVersion;
  private long sweptNanos = System.nanoTime();

  public StoreService(TransactionComponent tc, ReadBarrier barrier, ServerLimits limits) {
    this.tc = tc;
    this.barrier = barrier;
    ServerAccess access = tc.forServer();
    commits = new Latencies(access.options().clock());
    lag = new ShippingLag(access.options().clock());

    pools = WorkerPools.within(limits);
    transactions = new Transactions(access, pools.writers());
    writerLoad = new WriterLoad(access::isCommitting);
    scans = new ScanStreams(access.options(), pools.readers(), writerLoad::isHigh, activity::note);
    watches = new WatchStreams(access, limits, pools.watchers());
    reads = new ReadCalls(access, transactions, scans, pools.readers());
    writes = new WriteCalls(access, transactions, pools, barrier, commits, new CommitAttempts());
  }

  /** Starts to end what clients have abandoned. A front end's sweep runs up to once a second. */
  public void start(Runnable frontEndSweep) {
    sweeper.start(
        () -> {
          try {
            sweepStreams();
          } finally {
            if (System.nanoTime() - sweptNanos >= SWEEP_PERIOD.toNanos()) {
              transactions.forgetExpired();
              frontEndSweep.run();
              sweptNanos = System.nanoTime();
            }
          }
        });
  }

  /** Also keeps the snapshots of slow readers alive, and samples the shipping lag. */
  private void sweepStreams() {
    scans.endStalled();
    writerLoad.sample(!scans.isEmpty());
    boolean watchesWait = watches.sweep();
    sampleLag();
    long version = tc.status().lastVersion(); // A follower's commits do not pass through here.
    if (watchesWait || !scans.isEmpty() || version != seenVersion) {
      seenVersion = version;
      activity.note();
    }
  }

  /** With {@code anyReplica}, here and in the reads, a follower serves too. */
  public void begin(
      boolean readOnly, boolean anyReplica, ServedCall call, Consumer<NewTransaction> reply) {
    if (anyReplica && !readOnly) {
      throw notReadOnly();
    }
    if (servesAsFollower(NO_TRANSACTION, anyReplica)) {
      asFollower(call, local -> transactions.adopt(local, true, call, reply));
    } else {
      afterBarrier(
          NO_TRANSACTION,
          call,
          () -> transactions.begin(wait -> tc.forServer().begin(readOnly, wait), call, reply));
    }
  }

  /** As {@link ServerAccess#beginInTurn}. A caller who may not write can hold up no writer. */
  public void beginInTurn(
      long runId, boolean wantsNext, ServedCall call, Consumer<NewTransaction> reply) {
    boolean queues = wantsNext && call.caller().role() != Role.RO;
    afterBarrier(
        NO_TRANSACTION,
        call,
        () ->
            transactions.begin(
                wait -> tc.forServer().beginInTurn(runId, queues, wait), call, reply));
  }

  /** Begins a read-only transaction at a past version. */
  public void beginAt(long version, ServedCall call, Consumer<NewTransaction> reply) {
    afterBarrier(
        NO_TRANSACTION,
        call,
        () ->
            transactions.beginOnWorker(wait -> tc.forServer().beginAt(version, wait), call, reply));
  }

  /** Begins a read-only transaction at a past time, in milliseconds since 1970. */
  public void beginAtTime(long millis, ServedCall call, Consumer<NewTransaction> reply) {
    afterBarrier(
        NO_TRANSACTION,
        call,
        () ->
            transactions.beginOnWorker(
                wait -> tc.forServer().beginAtTime(millis, wait), call, reply));
  }

  public void revisionBefore(
      byte[] key, long version, ServedCall call, Consumer<@Nullable Revision> reply) {
    gets.inc();
    permissions.checkOwns(call.caller(), key);
    afterBarrier(NO_TRANSACTION, call, () -> reads.revisionBefore(key, version, call, reply));
  }

  public void get(
      byte[] transactionId,
      boolean anyReplica,
      byte[] key,
      ServedCall call,
      Consumer<@Nullable Entry> reply) {
    gets.inc();
    permissions.checkBegan(call.caller(), transactionId);
    permissions.checkOwns(call.caller(), key);
    if (servesAsFollower(transactionId, anyReplica)) {
      asFollower(call, local -> reads.getOnce(local, key, call, reply));
    } else if (passesBarrierAtOnce(transactionId)) {
      // Spares the hot path the closure of afterBarrier.
      reads.get(reads.find(transactionId), key, call, reply);
    } else {
      Runnable read = () -> reads.get(null, key, call, reply);
      barrier.whenConfirmed(() -> call.runOrFail(read), call::fail);
    }
  }

  /** Reads a transaction's keys in order, while they are cached and the reader takes them. */
  public void readAhead(
      byte[] transactionId, List<byte[]> keys, Caller caller, Predicate<@Nullable Entry> reader) {
    admitGets(transactionId, keys, caller);
    checkServes(transactionId);
    reads.readAhead(transactionId, keys, reader);
  }

  /**
   * Streams an entry or a null for each key.
   *
   * @param maxWaitMillis how long each reply may wait for the DC; 0 for the call's own time-out
   */
  public <R> void getAll(
      byte[] transactionId,
      boolean anyReplica,
      List<byte[]> keys,
      long maxWaitMillis,
      StreamingCall<R> call,
      Function<List<@Nullable Entry>, R> encoder) {
    admitGets(transactionId, keys, call.caller());
    stream(
        transactionId,
        anyReplica,
        call,
        served -> reads.getAll(served, keys, maxWaitMillis, call, encoder));
  }

  /** As {@link #getAll}. A reader who will call {@link #keepAlive} gives a scan id other than 0. */
  public <R> void scan(
      byte[] transactionId,
      boolean anyReplica,
      Scan scan,
      long scanId,
      long maxWaitMillis,
      StreamingCall<R> call,
      Function<List<Entry>, R> encoder) {
    permissions.checkBegan(call.caller(), transactionId);
    permissions.checkOwns(call.caller(), scan.range());
    stream(
        transactionId,
        anyReplica,
        call,
        served -> reads.scan(served, scan, scanId, maxWaitMillis, call, encoder));
  }

  /**
   * Gives the reader a scan's entries for as long as it takes them, and replies whether it took
   * all.
   */
  public void scanShort(
      byte[] transactionId,
      boolean anyReplica,
      Scan scan,
      ServedCall call,
      Predicate<EntryBuffer> reader,
      Consumer<Boolean> reply) {
    permissions.checkBegan(call.caller(), transactionId);
    permissions.checkOwns(call.caller(), scan.range());
    stream(
        transactionId,
        anyReplica,
        call,
        served -> reads.scanShort(served, scan, call, reader, reply));
  }

  /** Notes that a reader is still at work on a scan, which may have been sent whole. */
  public void keepAlive(byte[] transactionId, long scanId, Caller caller) {
    permissions.checkBegan(caller, transactionId);
    transactions.keepAlive(transactionId);
    scans.keepAlive(scanId);
  }

  public void write(Writes more, ServedCall call, Runnable reply) {
    admit(more, call.caller());
    checkServes(more.transactionId());
    writes.write(more, call, reply);
  }

  /** Replies with the commit's version. */
  public void commit(ClientCommit commit, ServedCall call, LongConsumer reply) {
    admit(commit, call.caller());
    List<byte[]> settled = commit.settledTransactionIds();
    for (int i = 0; i < settled.size(); i++) {
      permissions.checkBegan(call.caller(), settled.get(i));
    }
    checkServes(commit.transactionId());
    activity.note(); // The shipping lag counts from the next sweep.
    writes.commit(commit, call, reply);
  }

  public void rollback(byte[] transactionId, ServedCall call, Runnable reply) {
    permissions.checkBegan(call.caller(), transactionId);
    transactions.rollback(transactionId, call, reply);
  }

  /** Streams the commits after a version or, if that is null, from now on. */
  public <R> void watch(
      KeyRange range,
      @Nullable Long afterVersion,
      boolean withPrevious,
      StreamingCall<R> call,
      Function<WatchReplies.Part, R> encoder) {
    permissions.checkOwns(call.caller(), range);
    activity.note();
    afterBarrier(
        NO_TRANSACTION,
        call,
        () -> watches.start(range, afterVersion, withPrevious, call, encoder));
  }

  /** Streams a backup in the front end's format. Only an administrator gets to the TC's data. */
  public <R> void backup(StreamingCall<R> call, Function<BackupAccess, PagedRead<R>> backup) {
    permissions.checkIsAdmin(call.caller());
    afterBarrier(NO_TRANSACTION, call, () -> scans.startBackup(call, backup.apply(tc.forBackup())));
  }

  private void admitGets(byte[] transactionId, List<byte[]> keys, Caller caller) {
    gets.inc(keys.size());
    permissions.checkBegan(caller, transactionId);
    keys.forEach(key -> permissions.checkOwns(caller, key));
  }

  private void admit(Writes more, Caller caller) {
    permissions.checkBegan(caller, more.transactionId());
    permissions.checkMayWrite(caller, more);
  }

  private void afterBarrier(byte[] transactionId, ServedCall call, Runnable read) {
    if (passesBarrierAtOnce(transactionId)) {
      read.run();
    } else {
      barrier.whenConfirmed(() -> call.runOrFail(read), call::fail);
    }
  }

  /**
   * A read outside a transaction takes a snapshot. That holds every acknowledged commit only if no
   * other replica has led since the request was sent. Throws on a follower.
   */
  private boolean passesBarrierAtOnce(byte[] transactionId) {
    checkServes(transactionId);
    return transactionId.length > 0 || barrier.equals(ReadBarrier.ALONE);
  }

  private void checkServes(byte[] transactionId) {
    if (!TransactionId.isOfFollower(transactionId)) {
      barrier.checkLeads();
    }
  }

  /** Whether a read needs a follower's snapshot. Throws if its transaction may write. */
  private boolean servesAsFollower(byte[] transactionId, boolean anyReplica) {
    if (anyReplica && transactionId.length > 0) {
      checkServes(transactionId);
      if (!transactions.require(transactionId).local.isReadOnly()) {
        throw notReadOnly();
      }
    }
    return anyReplica && transactionId.length == 0 && !barrier.leads();
  }

  /** Unless it throws, the read must see to it that the transaction ends. */
  private void asFollower(ServedCall call, Consumer<LocalTransaction> read) {
    barrier.beginAsFollower(
        local -> new SnapshotCall(call, local).runOrFail(() -> read.accept(local)), call::fail);
  }

  private void stream(
      byte[] transactionId,
      boolean anyReplica,
      ServedCall call,
      Consumer<@Nullable ServedTransaction> read) {
    if (servesAsFollower(transactionId, anyReplica)) {
      asFollower(call, local -> read.accept(ServedTransaction.forOneRead(local)));
    } else {
      afterBarrier(transactionId, call, () -> read.accept(reads.find(transactionId)));
    }
  }

  private static NoticeDbException notReadOnly() {
    return Reason.MALFORMED_REQUEST.exception(
        "any_replica is set for a transaction that may write; begin it with read_only, or leave any_replica out");
  }

  /** Adds what only a server measures, so that an embedded store does not pay. Call it once. */
  public void addMetricsTo(MetricRegistry registry) {
    registry.register("tc.gets", gets);
    registry.register("tc.permission-denials", permissions.denials());
    registry.register("tc.commit.duration-seconds", commits);
    registry.registerGauge("tc.commit.recent-calls", commits::recentCalls);
    registry.registerGauge("tc.commit.recent-p50-micros", () -> commits.recentMicros(0.5));
    registry.registerGauge("tc.commit.recent-p99-micros", () -> commits.recentMicros(0.99));
    registry.registerGauge("tc.ship.lag-millis", () -> sampleLag().toMillis());
  }

  /** Returns the shipping lag, which is the more exact the more often this is called. */
  private Duration sampleLag() {
    TcStatus status = tc.status();
    return lag.sample(status.lastVersion(), status.shippedVersion());
  }

  /** A fixed phrase, or null if most calls can be answered, as with a full disk or damaged page. */
  public @Nullable String whyNotReady() {
    if (transactions.isDraining()) {
      return STOPPING;
    }
    if (tc.diskWait().compareTo(Alarm.STALL) >= 0
        || barrier.alarms().stream().anyMatch(alarm -> alarm.kind() == Alarm.Kind.DISK_STALLED)) {
      return Alarm.Kind.DISK_STALLED.phrase;
    }
    return tc.forServer().isAttached() ? barrier.whyNotReady() : "the DC is away, or catching up";
  }

  /** What is wrong, or empty. A token with a prefix gets no details, which can quote other keys. */
  public String problem(Caller caller) {
    String alarms = Alarm.describe(alarms(), !caller.hasPrefix());
    return alarms.isEmpty() && transactions.isDraining() ? STOPPING : alarms;
  }

  @Override
  public List<Alarm> alarms() {
    List<Alarm> all = new ArrayList<>(tc.alarms());
    all.addAll(barrier.alarms());
    sweeper.alarm().ifPresent(all::add);
    return all;
  }

  /** Lets no transaction begin, and waits for the open ones to end. All other calls go on. */
  public void drain(Duration timeout) {
    transactions.drain(timeout);
  }

  /** Ends the sweeps and the watches, so that a front end can wait for its remaining calls. */
  public void stop() {
    sweeper.stop(SWEEP_PERIOD);
    watches.stop();
  }

  /** Drops the work that is left. Call {@link #stop} and close the front ends first. */
  @Override
  public void close() {
    pools.close();
  }
}
