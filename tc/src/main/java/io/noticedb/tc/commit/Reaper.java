package io.noticedb.tc.commit;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Entry;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.UnavailableException;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.Key;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/**
 * Deletes expired records, so that watchers hear of them and their space returns. No read depends
 * on it. One thread may step each reaper: the shipper's, and that of each feed with a thread.
 *
 * <p>In each pass it takes candidates from the version table and the DCs, and commits them in
 * batches like any caller, without waiting. The critical section leaves out each that is no longer
 * expired. The candidates are their own operands, as no later write leaves the version table
 * between finding and registering them: the shipper is not shipping, or the feed's DC is holding
 * the table.
 *
 * <p>A pass may delete twice as much as writers have added since the last, and a delete is no
 * larger than its put. The deletes compete with writers for the shipper and the version table, so
 * writers are slowed before expired records pile up.
 */
public final class Reaper {
  private static final int BATCH_RECORDS = 1024;

  /** The most for a batch of long keys, and the least for a pass. */
  private static final long BATCH_BYTES = 256 << 10;

  private final TcOptions options;
  private final TcMetrics metrics;
  private final Health health;
  private final LeaderState leadership;
  private final StoreClock clock;
  private final VersionTable table;
  private final DcLinks links;
  private final Committer committer;
  private final long shipmentBytes;
  private CompletableFuture<Void> lastPass = CompletableFuture.completedFuture(null);

  /** What had been added to the table by the last pass, with that pass's own deletes. */
  private long seenTotalBytes;

  public Reaper(
      TcOptions options,
      TcMetrics metrics,
      Health health,
      LeaderState leadership,
      StoreClock clock,
      VersionTable table,
      DcLinks links,
      Committer committer,
      long shipmentBytes) {
    this.options = options;
    this.metrics = metrics;
    this.health = health;
    this.leadership = leadership;
    this.clock = clock;
    this.table = table;
    this.links = links;
    this.committer = committer;
    this.shipmentBytes = shipmentBytes;
  }

  /** Whether some record may have an expiry time. Any thread may ask. */
  public boolean hasWorkAhead() {
    return !table.expiring.isEmpty() || links.progress().earliestExpiryMillis() != Long.MAX_VALUE;
  }

  /** Whether a record in a DC may expire that soon. */
  public boolean isDueWithin(Duration time) {
    return links.progress().earliestExpiryMillis() <= clock.now() + time.toMillis();
  }

  /** For the shipper's thread, with the DCs that it feeds itself. */
  public void step(List<DcLink> dcs) {
    step(true, dcs, whileNoneAdvances(dcs));
  }

  /** For a feed's own thread. The table no longer waits for a DC that has been left behind. */
  public void stepIn(DcLink dc) {
    BooleanSupplier still = whileNoneAdvances(List.of(dc));
    step(
        false,
        List.of(dc),
        () -> dc.isAttached() && links.each().contains(dc) && still.getAsBoolean());
  }

  /** A change of the layout may ship to a DC from another thread. */
  private static BooleanSupplier whileNoneAdvances(List<DcLink> dcs) {
    LongSupplier versions = () -> dcs.stream().mapToLong(dc -> dc.progress.appliedVersion()).sum();
    long before = versions.getAsLong();
    return () -> versions.getAsLong() == before;
  }

  private void step(boolean inTable, List<DcLink> dcs, BooleanSupplier holdsTable) {
    LeaderTerm term = leadership.current();
    if (!lastPass.isDone()
        || !hasWorkAhead()
        || term == null
        || !links.isHandshakeDone()
        || !health.takesCommits()) {
      return;
    }
    long totalBytes = table.last().totalBytes;
    long writtenBytes = Math.max(0, totalBytes - seenTotalBytes);
    Pass pass = new Pass(term, holdsTable, BATCH_BYTES + 2 * Math.min(writtenBytes, shipmentBytes));
    pass.run(inTable, dcs);
    seenTotalBytes = totalBytes + pass.takenBytes;
  }

  private final class Pass {
    private final long nowMillis = clock.now();

    /** Shipping waits meanwhile, and a slow disk must not make writers time out. */
    private final Deadline deadline = Deadline.after(options.timeout().dividedBy(2));

    private final LeaderTerm term;
    private final BooleanSupplier holdsTable;
    private final long mostBytes;
    private final List<CompletableFuture<Void>> commits = new ArrayList<>();
    private Map<Key, VersionedWrite> batch = new HashMap<>();
    private long takenBytes;
    private long committedBytes;

    Pass(LeaderTerm term, BooleanSupplier holdsTable, long mostBytes) {
      this.holdsTable = holdsTable;
      this.term = term;
      this.mostBytes = mostBytes;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // After a failure the records are found again.
    void run(boolean inTable, List<DcLink> dcs) {
      try {
        if (inTable) {
          findInTable();
        }
        for (DcLink link : dcs) {
          if (link.progress.earliestExpiryMillis() <= nowMillis) {
            findInDc(link);
          }
        }
        endBatch();
      } finally {
        lastPass = CompletableFuture.allOf(commits.toArray(CompletableFuture<?>[]::new));
      }
      if (takenBytes >= mostBytes) {
        lastPass.thenRun(inTable ? links::wakeShipper : dcs.get(0).wake); // More may be waiting.
      }
    }

    private boolean isOver() {
      return takenBytes >= mostBytes || deadline.hasPassed();
    }

    private void findInTable() {
      for (Iterator<VersionedWrite> each = table.expiring.iterator(); each.hasNext(); ) {
        VersionedWrite write = each.next();
        if (write.expiresAtMillis > nowMillis || takenBytes >= mostBytes) {
          return;
        }
        if (write.equals(table.findNewest(write.key))) {
          take(write);
        } else {
          each.remove(); // A range delete has taken it.
        }
      }
    }

    /** Asks at least once, so that no DC waits for the others to be done. */
    private void findInDc(DcLink link) {
      // Records that have a write in the table come again in each search. More than the table can
      // hold means that a second search has begun.
      long repeatedBytes = 0;
      DcLinks.Route own = new DcLinks.Route(link, false); // It may hold stale copies of other keys.

      List<Entry> found;
      do {
        RangeMap<DcLinks.Route> routes = links.byKey();
        found = search(link);
        if (!routes.equals(links.byKey())) {
          return;
        }
        for (Entry entry : found) {
          if (routes.get(entry.key()).equals(own) && table.findNewest(entry.key()) == null) {
            take(VersionedWrite.of(entry));
          } else {
            repeatedBytes += VersionedWrite.heapBytes(1, entry.key().length);
          }
        }
      } while (!found.isEmpty() && !isOver() && repeatedBytes <= table.bytes());
    }

    private List<Entry> search(DcLink link) {
      try {
        return link.read(
            Deadline.after(Duration.ZERO),
            dc -> dc.findExpired(nowMillis, BATCH_RECORDS, options.timeout()));
      } catch (UnavailableException | ResourceExhaustedException e) {
        return List.of(); // The shipper meets the same fault, and reports it.
      }
    }

    private void take(VersionedWrite record) {
      batch.put(new Key(record.key), record);
      takenBytes += VersionedWrite.heapBytes(1, record.key.length);
      if (batch.size() == BATCH_RECORDS || takenBytes - committedBytes >= BATCH_BYTES) {
        endBatch();
      }
    }

    private void endBatch() {
      if (!batch.isEmpty()) {
        clock.persist(nowMillis); // Keeps this sync off the commit path.
        commits.add(commit(batch, takenBytes - committedBytes, term, holdsTable));
        batch = new HashMap<>();
        committedBytes = takenBytes;
      }
    }
  }

  private CompletableFuture<Void> commit(
      Map<Key, VersionedWrite> expired,
      long heapBytes,
      LeaderTerm term,
      BooleanSupplier holdsTable) {
    CommitRequest request =
        new CommitRequest(heapBytes, CommitNames.NONE, Deadline.after(options.timeout()));

    Operands operands = new Operands();
    expired.keySet().forEach(key -> operands.want(key.bytes, 0));
    request.operands = operands;
    request.intents =
        expired.keySet().stream().map(key -> new VersionedWrite(key.bytes, null)).toList();
    request.term = term;
    request.resolver =
        (current, time) ->
            expired.keySet().stream()
                .filter(
                    key -> time.hasReached(operands.current(key.bytes, current).expiresAtMillis))
                .sorted()
                .map(key -> new VersionedWrite(key.bytes, null, Entry.NEVER))
                .toList();
    return committer
        .commitOwn(
            request,
            key ->
                holdsTable.getAsBoolean()
                    ? requireNonNull(expired.get(new Key(key)))
                    : VersionedWrite.ABSENT)
        .thenRun(() -> metrics.reapedKeys.inc(request.writes.size()));
  }
}
