package io.noticedb.tc.move;

import io.noticedb.api.DataLossException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.spi.DcRanges;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.RangePiece;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Attachment;
import io.noticedb.tc.ship.ShippingPolicy;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;

/** Reads each range, with its history, from the DC that has it. */
final class OwnerSource implements RangeSource {
  private static final int PIECE_BYTES = 512 << 10;

  /** The DC that takes the keys gets no commits meanwhile. */
  private static final Duration LONGEST_READ = Duration.ofSeconds(2);

  private final DcLinks links;
  private final int pieceBytes;
  private final Map<DcLink, DcSession> sessions = new HashMap<>();
  private boolean needsTicks;
  private boolean restarted;

  /** A DC that holds no records yet {@code needsTicks}. */
  OwnerSource(DcLinks links, TcOptions options, boolean needsTicks) {
    this.links = links;
    this.needsTicks = needsTicks;
    this.pieceBytes = (int) Math.min(PIECE_BYTES, ShippingPolicy.shipmentBytes(options) / 8 + 1);
  }

  @Override
  public RangePiece read(KeyRange range, long neededVersion) {
    return ask(range, dc -> dc.read(range, pieceBytes, neededVersion, LONGEST_READ));
  }

  @Override
  public RangePiece readHistory(KeyRange range, byte[] from) {
    try {
      RangePiece piece =
          ask(range, dc -> dc.readHistory(range, needsTicks, from, pieceBytes, LONGEST_READ));
      needsTicks &= piece.next() != null;
      return piece;
    } catch (DataLossException damage) {
      throw Reason.DC_UNAVAILABLE.exception(
          "the DC has yet to give up its damaged history", damage);
    }
  }

  /** A restart can put past records back in leaves that have been read. */
  @Override
  public boolean hasLostTrack() {
    return restarted;
  }

  private RangePiece ask(KeyRange range, Function<DcRanges, RangePiece> read) {
    DcLink owner = links.byKey().get(range.start()).link();
    return owner.readOrRefuse(
        Deadline.after(LONGEST_READ),
        session -> {
          restarted |= !sessions.computeIfAbsent(owner, first -> session).equals(session);
          return read.apply(Attachment.rangesOf(session, owner));
        });
  }
}
