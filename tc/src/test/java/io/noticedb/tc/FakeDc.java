package io.noticedb.tc;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DamagedKeys;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcHistory;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Problem;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.Scans;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Queue;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** A data component in a sorted map, which a test can stop, crash, stall and watch. */
public final class FakeDc implements DataComponent {
  /** Hooks run on the TC's threads with no lock held. */
  public volatile Runnable beforeApply = () -> {};

  public volatile Runnable afterApply = () -> {};
  volatile Runnable beforeRead = () -> {};
  volatile Runnable afterRead = () -> {};
  public volatile boolean down;
  volatile boolean shortOfSpace;

  /** Reported as they are. Reads of a damaged page's keys fail. */
  volatile List<Problem> problems = List.of();

  volatile int scanBatchEntries = Integer.MAX_VALUE;

  /** The batches that held writes. */
  final Queue<Batch> batches = new ConcurrentLinkedQueue<>();

  final AtomicInteger reads = new AtomicInteger();

  final AtomicInteger entriesRead = new AtomicInteger();
  final AtomicInteger expirySearches = new AtomicInteger();

  private final UUID id = UUID.randomUUID();
  private NavigableMap<byte[], Write> records = new TreeMap<>(Keys.ORDER);
  private NavigableMap<byte[], Write> checkpointed = new TreeMap<>(Keys.ORDER);
  private long applied;
  private long checkpointVersion;
  private UUID partner;
  private int liveSession;

  @Override
  public synchronized DcSession attach(Handshake tc) {
    check(!down);
    if ((partner != null && !partner.equals(tc.tcId()))
        || (tc.dcId() != null && !tc.dcId().equals(id))
        || applied > tc.lastVersion()
        || applied < tc.truncatedVersion()) {
      throw Reason.COMPONENT_MISMATCH.exception("not a pair: " + tc + " and " + progress());
    }
    partner = tc.tcId();
    return new FakeSession(++liveSession, progress());
  }

  /** Loses all since the last checkpoint, and ends the session. */
  public synchronized void crash() {
    liveSession++;
    records = new TreeMap<>(checkpointed);
    applied = checkpointVersion;
  }

  public synchronized DcProgress checkpoint() {
    checkpointed = new TreeMap<>(records);
    checkpointVersion = applied;
    return progress();
  }

  /** Goes back to an empty checkpoint under the same identity. */
  public synchronized void rollBack() {
    checkpointed.clear();
    checkpointVersion = 0;
    crash();
  }

  public synchronized DcProgress progress() {
    long earliestExpiry =
        records.values().stream()
            .mapToLong(Write::expiresAtMillis)
            .filter(time -> time != Entry.NEVER)
            .min()
            .orElse(Long.MAX_VALUE);
    return new DcProgress(
        applied,
        checkpointVersion,
        shortOfSpace,
        earliestExpiry,
        problems,
        DcProgress.NO_HISTORY,
        0);
  }

  private synchronized DcProgress apply(int session, Batch batch) {
    checkSession(session, batch.afterVersion());
    for (Clear clear : batch.clears()) {
      records
          .values()
          .removeIf(
              record -> clear.range().contains(record.key()) && record.version() < clear.version());
    }
    for (Write write : batch.writes()) {
      if (write.version() > applied) {
        records.put(write.key(), write);
      }
    }
    applied = Math.max(applied, batch.throughVersion());
    return progress();
  }

  private synchronized ScanBatch read(int session, Scan scan, long neededVersion) {
    checkSession(session, neededVersion);
    for (Problem problem : problems) {
      KeyRange lost = problem.keys();
      if (lost != null && !lost.intersect(scan.range()).isEmpty()) {
        return readUpTo(problem, scan);
      }
    }
    return read(scan);
  }

  /** Only forward scans, and damaged pages in key order, are modelled. */
  private ScanBatch readUpTo(Problem damage, Scan scan) {
    byte[] start = scan.range().start();
    if (damage.keys().contains(start)) {
      throw DamagedKeys.exception(damage.keys(), damage.message());
    }
    byte[] end = damage.keys().start();
    ScanBatch before = read(scan.over(KeyRange.of(start, end)));
    byte[] next = before.rest() == null ? end : before.rest().start();
    return new ScanBatch(before.entries(), KeyRange.of(next, scan.range().end()));
  }

  private synchronized ScanBatch read(Scan scan) {
    List<Entry> entries = new ArrayList<>();
    for (Write write : Scans.view(records, scan)) {
      if (write.value() != null) {
        byte[] value = scan.isKeysOnly() ? new byte[0] : write.value().clone();
        entries.add(
            new Entry(write.key().clone(), value, write.version(), write.expiresAtMillis()));
        if (entries.size() == Math.min(scan.maxEntries(), scanBatchEntries)) {
          return new ScanBatch(entries, Scans.beyond(scan, write.key()));
        }
      }
    }
    return new ScanBatch(entries, null);
  }

  private synchronized void checkSession(int session, long neededVersion) {
    check(!down && session == liveSession && applied >= neededVersion);
  }

  private static void check(boolean available) {
    if (!available) {
      throw Reason.DC_UNAVAILABLE.exception("the fake DC is away");
    }
  }

  private final class FakeSession implements DcSession {
    @Override
    public DcHistory history() {
      throw Reason.UNIMPLEMENTED.exception("like the first release, this DC has no history");
    }

    private final int number;
    private final DcProgress start;
    private byte[] searchedTo = {};

    FakeSession(int number, DcProgress start) {
      this.number = number;
      this.start = start;
    }

    @Override
    public UUID dcId() {
      return id;
    }

    @Override
    public DcProgress start() {
      return start;
    }

    @Override
    public DcProgress apply(Batch batch) {
      if (batch.writes().isEmpty() && batch.clears().isEmpty()) {
        return FakeDc.this.apply(number, batch);
      }
      beforeApply.run();
      DcProgress progress = FakeDc.this.apply(number, batch);
      batches.add(batch);
      afterApply.run();
      return progress;
    }

    @Override
    public DcProgress checkpoint() {
      checkSession(number, 0);
      return FakeDc.this.checkpoint();
    }

    @Override
    public Entry get(byte[] key, long neededVersion, Duration timeout) {
      Scan one = Scan.of(KeyRange.of(key, Keys.successor(key)));
      return scan(one, 1, neededVersion, timeout).entries().stream().findFirst().orElse(null);
    }

    @Override
    public ScanBatch scan(Scan scan, int maxBytes, long neededVersion, Duration timeout) {
      reads.incrementAndGet();
      beforeRead.run();
      ScanBatch scanned = read(number, scan, neededVersion);
      entriesRead.addAndGet(scanned.entries().size());
      afterRead.run();
      return scanned;
    }

    @Override
    public List<Entry> findExpired(long nowMillis, int maxEntries, Duration timeout) {
      expirySearches.incrementAndGet();
      checkSession(number, 0);
      List<Entry> found =
          read(Scan.of(KeyRange.from(searchedTo)).keysOnly()).entries().stream()
              .filter(
                  entry ->
                      entry.expiresAtMillis() != Entry.NEVER
                          && entry.expiresAtMillis() <= nowMillis)
              .limit(maxEntries)
              .toList();
      searchedTo =
          found.isEmpty() ? new byte[0] : Keys.successor(found.get(found.size() - 1).key());
      return found;
    }
  }
}
