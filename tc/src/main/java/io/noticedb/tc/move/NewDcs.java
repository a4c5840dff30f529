package io.noticedb.tc.move;

import io.noticedb.api.CannotOpenException;
import io.noticedb.api.Reason;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.LostData;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.route.DcLayout;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Attachment;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Takes DCs into the layout. Only a decision of the {@link Mover} may call. */
record NewDcs(DcLinks links, RedoLog log, Mover mover) {
  private static final int LONGEST_ADDRESS = 300;

  Optional<DcLink> find(String address) {
    return links.each().stream().filter(link -> link.address.equals(address)).findAny();
  }

  /** Adds a DC that is empty, or has been of this store before. It has no keys yet. */
  DcLink add(String address) {
    if (!links.connector.reachesOthers()) {
      throw Reason.CONDITION_FAILED.exception(
          "this server has its DC within it; run its two folders with 'noticedb tc' and 'noticedb dc' first");
    }
    if (links.each().size() >= KeyLayout.MOST_DCS) {
      throw Reason.CONDITION_FAILED.exception("a store has at most " + KeyLayout.MOST_DCS + " DCs");
    }
    return admit(address, null);
  }

  /**
   * Puts the DC at an address in the place of one that is gone, and marks all of its keys as lost.
   * The old one is refused from then on.
   */
  DcLink replace(DcLink gone, String address) {
    return admit(address, gone);
  }

  /**
   * Whether the DC at an address is empty or rolled back, and not the one that a link needs. Throws
   * if it does not answer, or belongs to another store.
   */
  boolean lacksDataOf(DcLink link, String address) {
    try {
      attach(address, links.layout().handshake(link.number, log.segments, log.durableVersion()));
      return false;
    } catch (CannotOpenException refusal) {
      if (!LostData.isCauseOf(refusal)) {
        throw refusal;
      }
      return true;
    }
  }

  private DcLink admit(String address, @Nullable DcLink replaced) {
    Handshake known = log.segments.handshake(null, log.durableVersion());
    UUID id =
        attach(
            address,
            new Handshake(known.tcId(), null, 0, known.lastVersion(), links.layout().epoch(), 0));
    for (DcLayout.Dc dc : links.layout().dcs()) {
      if (id.equals(dc.id()) && (replaced == null || replaced.number != dc.number())) {
        throw Reason.CONDITION_FAILED.exception(
            "the DC at %s is the one that the store knows as %s, or a copy of it; give that address"
                .formatted(address, dc.address()));
      }
    }
    int number =
        IntStream.iterate(0, n -> n + 1)
            .filter(n -> !links.layout().has(n))
            .findFirst()
            .orElseThrow();
    mover.change(
        layout -> {
          DcLayout larger = layout.adding(number, id, address);
          return replaced == null
              ? larger
              : larger
                  .giving(layout.rangesOf(replaced.number), new DcLayout.Owner(number, true))
                  .without(replaced.number);
        });
    return links.each().stream().filter(link -> link.number == number).findAny().orElseThrow();
  }

  private UUID attach(String address, Handshake handshake) {
    if (address.length() > LONGEST_ADDRESS) {
      throw Reason.MALFORMED_REQUEST.exception("no DC has so long an address");
    }
    DataComponent dc = links.connector.connect(address);
    try {
      DcSession session = dc.attach(handshake);
      Attachment.rangesOf(session, "the DC at " + address);
      return session.dcId();
    } finally {
      links.connector.disconnect(dc);
    }
  }
}
