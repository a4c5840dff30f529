package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Entry;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.UnavailableException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/**
 * Deletes expired records, so that watchers hear of them and their space returns. No read depends
 * on it. Only the shipper's thread may step.
 *
 * <p>It takes candidates from the version table and the DC, and commits one batch at a time like
 * any caller, without waiting. The ordered step leaves out each that is no longer expired. As
 * nothing is shipped between finding and enrolling them, the candidates are their own operands.
 */
final class Reaper {
  private static final int BATCH_RECORDS = 1024;

  private final Parts parts;
  private final VersionTable table;
  private final Committer committer;
  private volatile boolean committing;

  Reaper(Parts parts, Committer committer) {
    this.parts = parts;
    this.table = parts.table;
    this.committer = committer;
  }

  /** Whether some record may have an expiry time. Any thread may ask. */
  boolean hasWorkAhead() {
    return !table.expiring.isEmpty()
        || parts.links.progress().earliestExpiryMillis() != Long.MAX_VALUE;
  }

  void step() {
    Tenure tenure = parts.lead.current();
    if (committing
        || !hasWorkAhead()
        || tenure == null
        || !parts.links.hasShakenHands()
        || !parts.health.takesCommits()) {
      return;
    }
    long nowMillis = parts.clock.now();
    Map<Key, Version> expired = new HashMap<>();
    findInTable(nowMillis, expired);
    for (DcLink link : parts.links.each) {
      if (link.progress.earliestExpiryMillis() <= nowMillis) {
        findInDc(link, nowMillis, expired);
      }
    }
    if (!expired.isEmpty()) {
      parts.clock.secure(nowMillis); // Spares the round from doing so.
      commit(expired, tenure);
    }
  }

  private void findInTable(long nowMillis, Map<Key, Version> expired) {
    for (Iterator<Version> each = table.expiring.iterator(); each.hasNext(); ) {
      Version write = each.next();
      if (write.expiresAtMillis > nowMillis || expired.size() == BATCH_RECORDS) {
        return;
      }
      if (write.equals(table.findNewest(write.key))) {
        expired.put(new Key(write.key), write);
      } else {
        each.remove(); // A range delete has taken it.
      }
    }
  }

  private void findInDc(DcLink link, long nowMillis, Map<Key, Version> expired) {
    List<Entry> found;
    try {
      found =
          link.read(
              Deadline.after(Duration.ZERO),
              dc -> dc.findExpired(nowMillis, BATCH_RECORDS, parts.options.timeout()));
    } catch (UnavailableException | ResourceExhaustedException e) {
      return; // The shipper meets the same fault, and reports it.
    }
    for (Entry entry : found) {
      Version record = Version.of(entry);
      if (table.findNewest(record.key) == null) {
        expired.put(new Key(record.key), record);
      }
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // After a failure the records are found again.
  private void commit(Map<Key, Version> expired, Tenure tenure) {
    long keyBytes = expired.keySet().stream().mapToLong(key -> key.bytes.length).sum();
    CommitRequest request =
        new CommitRequest(
            Version.heapBytes(expired.size(), keyBytes),
            CommitNames.NONE,
            Deadline.after(parts.options.timeout()));
    Operands operands = new Operands();
    expired.keySet().forEach(key -> operands.want(key.bytes, 0));
    request.operands = operands;
    request.tenure = tenure;
    request.resolver =
        (current, time) ->
            expired.keySet().stream()
                .filter(
                    key -> time.hasReached(operands.current(key.bytes, current).expiresAtMillis))
                .sorted()
                .map(key -> new Version(key.bytes, null, Entry.NEVER))
                .toList();
    committing = true;
    committer
        .commitAsync(request, key -> requireNonNull(expired.get(new Key(key))))
        .whenComplete(
            (version, failure) -> {
              committing = false;
              if (failure == null) {
                parts.metrics.reapedKeys.inc(request.writes.size());
                if (expired.size() >= BATCH_RECORDS / 2) {
                  parts.shipWorker.wake();
                }
              }
            });
  }
}
