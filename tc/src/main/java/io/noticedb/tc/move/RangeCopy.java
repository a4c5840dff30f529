package io.noticedb.tc.move;

import static java.util.Objects.requireNonNullElse;

import io.noticedb.api.KeyRange;
import io.noticedb.spi.RangePiece;
import io.noticedb.spi.Write;
import io.noticedb.tc.ship.Attachment;
import io.noticedb.tc.ship.Backlogs;
import io.noticedb.tc.ship.DcFeed;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Copies ranges from a source that goes on taking their commits.
 *
 * <p>Each piece is read at the DC's applied version or a later one. The DC gets the records up to
 * its own version, and from then on every commit to the piece's keys. Whatever was left out as too
 * new, or had been deleted too early, is thus put right by a commit that is still to come. So no
 * part of the log is replayed, and the copy is whole once the DC has caught up with the last
 * piece's source.
 */
final class RangeCopy extends Transfer {
  private final Supplier<RangeSource> sources;
  private final Backlogs backlogs;
  private RangeSource source;
  private int rangesDone;
  private boolean inHistory;

  /** Where the next piece begins, or null at the start of a range's records or history. */
  private byte @Nullable [] next;

  /** No piece was read at a later version. */
  private long newestRead;

  RangeCopy(LayoutChange change, DcFeed feed, Backlogs backlogs, Supplier<RangeSource> sources) {
    super(change, feed);
    this.backlogs = backlogs;
    this.sources = sources;
    this.source = sources.get();
  }

  @Override
  void begin() {
    source = sources.get();
    rangesDone = 0;
    inHistory = false;
    next = null;
  }

  @Override
  Progress advance(Attachment dc) {
    if (rangesDone == change.ranges.size()) {
      return dc.appliedVersion() >= newestRead ? Progress.COMPLETE : Progress.WAITING;
    }
    KeyRange range = change.ranges.get(rangesDone);
    RangePiece piece = inHistory ? copyHistory(range, dc) : copyRecords(range, dc);
    newestRead = Math.max(newestRead, Math.max(backlogs.sent().version, piece.oldestVersion()));
    next = piece.next();
    if (source.hasLostTrack()) {
      forgetProgress();
    } else if (next == null) {
      rangesDone += inHistory ? 1 : 0;
      inHistory = !inHistory;
    }
    return Progress.ADVANCED;
  }

  private RangePiece copyRecords(KeyRange range, Attachment dc) {
    byte[] start = requireNonNullElse(next, range.start());
    long version = dc.appliedVersion();
    RangePiece piece = source.read(KeyRange.of(start, range.end()), version);
    load(piece, piece.writes().stream().filter(write -> write.version() <= version).toList(), dc);
    dc.markLoaded(KeyRange.of(start, piece.next() == null ? range.end() : piece.next()));
    return piece;
  }

  private RangePiece copyHistory(KeyRange range, Attachment dc) {
    RangePiece piece = source.readHistory(range, requireNonNullElse(next, new byte[0]));
    load(piece, List.of(), dc);
    return piece;
  }

  private void load(RangePiece piece, List<Write> writes, Attachment dc) {
    dc.load(piece.oldestVersion(), List.of(), writes, piece.past());
    change.count(writes);
  }
}
