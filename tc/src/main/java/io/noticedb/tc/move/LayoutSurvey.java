package io.noticedb.tc.move;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.api.UnimplementedException;
import io.noticedb.spi.Problem;
import io.noticedb.spi.Slice;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Attachment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Describes the layout, and measures its ranges. Any thread may call. */
public record LayoutSurvey(VersionTable table, DcLinks links, Mover mover) {
  private static final Duration LONGEST_MEASURING = Duration.ofSeconds(5);

  /** In key order. Only {@code withSizes} asks the DCs anything. */
  public List<RangeStatus> ranges(boolean withSizes) {
    Optional<LayoutChange> change = mover.underWay();
    RangeMap<Optional<LayoutChange>> changing =
        RangeMap.of(Optional.<LayoutChange>empty())
            .with(change.map(it -> it.ranges).orElse(List.of()), change);
    Set<DcLink> silent = new HashSet<>();
    List<RangeStatus> all = new ArrayList<>();
    for (RangeMap.Span<DcLinks.Route> span : links.byKey().spans()) {
      DcLink link = span.value().link();
      for (RangeMap.Span<Optional<LayoutChange>> part : changing.spansIn(span.range())) {
        LayoutChange own = part.value().orElse(null);
        all.add(
            new RangeStatus(
                part.range(),
                link.address,
                stateOf(part.range(), span.value(), own),
                own != null && own.kind == LayoutChange.Kind.MOVE ? own.address : null,
                withSizes && !span.value().lost() ? sizeOf(part.range(), link, silent) : null,
                link.lag(table.visible().version)));
      }
    }
    return all;
  }

  /** The moves that even out the DCs, once these have been added and removed. */
  public List<Move> planBalance(List<String> added, List<String> removed) {
    Set<String> dcs = new LinkedHashSet<>();
    links.byKey().spans().forEach(span -> dcs.add(span.value().link().address));
    dcs.addAll(added);
    dcs.removeAll(removed);
    if (dcs.isEmpty()
        || dcs.size() > KeyLayout.MOST_DCS
        || added.stream().anyMatch(removed::contains)) {
      throw Reason.MALFORMED_REQUEST.exception(
          "a store needs 1 to %s DCs, and none can be both added and removed"
              .formatted(KeyLayout.MOST_DCS));
    }
    List<BalancePlan.Share> shares = new ArrayList<>();
    for (RangeMap.Span<DcLinks.Route> span : links.byKey().spans()) {
      if (span.value().lost()) {
        throw Reason.CONDITION_FAILED.exception(span.range() + " is lost; rebuild it first");
      }
      DcLink link = span.value().link();
      List<Slice> slices = measure(span.range(), link);
      for (int i = 0; i < slices.size(); i++) {
        byte[] end = i + 1 < slices.size() ? slices.get(i + 1).start() : span.range().end();
        shares.add(
            new BalancePlan.Share(
                KeyRange.of(slices.get(i).start(), end), link.address, slices.get(i).bytes()));
      }
    }
    return BalancePlan.of(shares, List.copyOf(dcs));
  }

  private static RangeStatus.State stateOf(
      KeyRange range, DcLinks.Route route, @Nullable LayoutChange change) {
    if (change != null && change.kind != LayoutChange.Kind.MOVE) {
      return RangeStatus.State.REBUILDING;
    }
    if (route.lost()) {
      return RangeStatus.State.LOST;
    }
    boolean damaged =
        route.link().progress.problems().stream()
            .map(Problem::keys)
            .anyMatch(page -> page != null && !page.intersect(range).isEmpty());
    return switch (route.link().state()) {
      case CONNECTING -> RangeStatus.State.AWAY;
      case REFUSED -> RangeStatus.State.REFUSED;
      case REDOING -> RangeStatus.State.CATCHING_UP;
      case ATTACHED ->
          damaged
              ? RangeStatus.State.DAMAGED
              : change != null ? RangeStatus.State.MOVING : RangeStatus.State.SERVING;
    };
  }

  /** A DC that has failed once is not waited for again. */
  private static @Nullable Long sizeOf(KeyRange range, DcLink link, Set<DcLink> silent) {
    try {
      return silent.contains(link)
          ? null
          : measure(range, link).stream().mapToLong(Slice::bytes).sum();
    } catch (UnavailableException | UnimplementedException e) {
      silent.add(link);
      return null;
    }
  }

  private static List<Slice> measure(KeyRange range, DcLink link) {
    return link.readOrRefuse(
        Deadline.after(Duration.ZERO),
        dc -> Attachment.rangesOf(dc, link).measure(range, LONGEST_MEASURING));
  }
}
