package io.noticedb.tc;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.dc.Stretch;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The committed entries of a range at one snapshot, read a part at a time.
 *
 * <p>Each part is taken from the version table first and from the DC afterwards. The other way
 * round, a write could be shipped between the two reads and be missed by both.
 */
final class SnapshotScan implements EntrySource {
  private static final int FIRST_FETCH_ENTRIES = 128;
  private static final int LARGEST_FETCH_ENTRIES = 4096;

  private final CommittedState state;
  private final Scan scan;
  private final Snapshot snapshot;
  private final Supplier<Duration> timeout;
  private EntrySource part = () -> null;
  private @Nullable KeyRange afterPart;

  /** Grows with each fetch, so a short scan reads little and a long one makes few calls. */
  private int fetchEntries;

  SnapshotScan(CommittedState state, Scan scan, Snapshot snapshot, Supplier<Duration> timeout) {
    this.state = state;
    this.scan = scan;
    this.snapshot = snapshot;
    this.timeout = timeout;
    this.afterPart = scan.range();
    this.fetchEntries = (int) Math.min(scan.maxEntries(), FIRST_FETCH_ENTRIES);
  }

  @Override
  public @Nullable Entry poll() {
    Entry entry;
    while ((entry = part.poll()) == null && afterPart != null) {
      beginPart(scan.over(afterPart));
    }
    return entry;
  }

  private void beginPart(Scan rest) {
    List<Version> recent = state.scanTable(rest, fetchEntries, snapshot.version());
    KeyRange range = rest.range();
    afterPart = null;
    if (recent.size() == fetchEntries) {
      byte[] lastKey = recent.get(recent.size() - 1).key.bytes;
      range = Scans.through(rest, lastKey);
      afterPart = Scans.beyond(rest, lastKey);
    }
    part = Overlay.of(recent, new DcEntries(range), scan);
  }

  /** The DC's entries in one part. */
  private final class DcEntries implements EntrySource {
    private Iterator<Entry> fetched = Collections.emptyIterator();
    private @Nullable KeyRange rest;

    DcEntries(KeyRange range) {
      rest = range;
    }

    @Override
    public @Nullable Entry poll() {
      while (!fetched.hasNext() && rest != null && !rest.isEmpty()) {
        Stretch stretch =
            state.scanDc(scan.over(rest).limit(fetchEntries), Deadline.after(timeout.get()));
        snapshot.checkPinned();
        fetched = stretch.entries().iterator();
        rest = stretch.rest();
        fetchEntries = Math.min(2 * fetchEntries, LARGEST_FETCH_ENTRIES);
      }
      return fetched.hasNext() ? fetched.next() : null;
    }
  }
}
