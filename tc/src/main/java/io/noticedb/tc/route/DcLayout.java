package io.noticedb.tc.route;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.spi.Handshake;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.log.LogSegments;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which DCs a TC has, and which keys each of them holds. Immutable.
 *
 * @param epoch 0 in the first layout, and higher whenever keys or DCs have changed hands
 * @param given the addresses that the TC was last started with, by the keys that came with them
 */
public record DcLayout(long epoch, List<Dc> dcs, RangeMap<Owner> owners, RangeMap<String> given) {
  public static final int MOST_RANGES = 1024;

  /**
   * One DC.
   *
   * @param id null until the DC has accepted this TC
   * @param leastEpoch as in {@link io.noticedb.spi.Handshake}
   * @param settled whether it is known to hold no keys but its own
   */
  public record Dc(
      int number, @Nullable UUID id, String address, long leastEpoch, boolean settled) {}

  /**
   * Whose a range is.
   *
   * @param lost the DC lacks the records, so the range can be written and not read
   */
  public record Owner(int dc, boolean lost) {}

  /** A layout whose DCs have yet to accept the TC. */
  static DcLayout first(RangeMap<String> addresses) {
    List<String> inOrder = addresses.spans().stream().map(RangeMap.Span::value).toList();
    return new DcLayout(
        0,
        inOrder.stream().map(it -> new Dc(inOrder.indexOf(it), null, it, 0, true)).toList(),
        addresses.map(it -> new Owner(inOrder.indexOf(it), false)),
        addresses);
  }

  public Dc dc(int number) {
    return dcs.stream().filter(dc -> dc.number == number).findAny().orElseThrow();
  }

  public boolean has(int number) {
    return dcs.stream().anyMatch(dc -> dc.number == number);
  }

  public List<KeyRange> rangesOf(int dc) {
    return owners.ranges(owner -> owner.dc == dc);
  }

  /** The ranges of a DC that are not lost. */
  public List<KeyRange> wholeRangesOf(int dc) {
    return owners.ranges(new Owner(dc, false)::equals);
  }

  /** What the TC says to a DC. One without records needs none of the log. */
  public Handshake handshake(int number, LogSegments log, long durableVersion) {
    Handshake whole = log.handshake(dc(number).id, durableVersion);
    return new Handshake(
        whole.tcId(),
        whole.dcId(),
        wholeRangesOf(number).isEmpty() ? 0 : whole.truncatedVersion(),
        whole.lastVersion(),
        epoch,
        dc(number).leastEpoch);
  }

  /** The same layout with a DC added or changed. */
  public DcLayout with(Dc dc) {
    List<Dc> changed =
        Stream.concat(without(dc.number).dcs.stream(), Stream.of(dc))
            .sorted(Comparator.comparingInt(Dc::number))
            .toList();
    return new DcLayout(epoch, changed, owners, given);
  }

  /** The same layout without a DC that has no range. */
  public DcLayout without(int number) {
    return new DcLayout(
        epoch, dcs.stream().filter(dc -> dc.number != number).toList(), owners, given);
  }

  /** The next epoch, with one more DC. */
  public DcLayout adding(int number, UUID id, String address) {
    return new DcLayout(epoch + 1, dcs, owners, given).with(new Dc(number, id, address, 0, false));
  }

  /** The next epoch, in which these keys have this owner. Those who had them are unsettled too. */
  public DcLayout giving(List<KeyRange> ranges, Owner owner) {
    DcLayout next =
        new DcLayout(epoch + 1, dcs, owners.with(ranges, owner), given).unsettling(owner.dc);
    for (KeyRange range : ranges) {
      for (RangeMap.Span<Owner> span : owners.spansIn(range)) {
        next = next.unsettling(span.value().dc);
      }
    }
    return next;
  }

  public DcLayout inNextEpoch() {
    return new DcLayout(epoch + 1, dcs, owners, given);
  }

  /** The same layout, in which a DC is refused unless it has learnt the present epoch. */
  public DcLayout requiringEpochOf(int number) {
    Dc dc = dc(number);
    return with(new Dc(number, dc.id, dc.address, epoch, dc.settled));
  }

  public DcLayout unsettling(int number) {
    Dc dc = dc(number);
    return with(new Dc(number, dc.id, dc.address, dc.leastEpoch, false));
  }

  /**
   * The layout for a start with these addresses. Until the first change they must describe it. From
   * then on, only one that differs from the last start's counts: it is that of its key's DC.
   *
   * @param where names the store in a message
   */
  DcLayout startedWith(RangeMap<String> addresses, Object where) {
    if (epoch == 0 && dcs.stream().allMatch(dc -> dc.id == null)) {
      return first(addresses);
    }
    if (epoch == 0 && !boundariesOf(owners).equals(boundariesOf(addresses))) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the store in %s has %s, not %s; start its TC with that layout, and then change it with 'noticedb layout'"
              .formatted(where, describe(owners), describe(addresses)));
    }
    DcLayout started = new DcLayout(epoch, dcs, owners, addresses);
    for (RangeMap.Span<String> span : addresses.spans()) {
      byte[] key = span.range().start();
      String address = span.value();
      boolean isNews =
          !address.equals(given.get(key))
              && dcs.stream().noneMatch(dc -> dc.address.equals(address));
      if (epoch == 0 || isNews) {
        Dc dc = dc(owners.get(key).dc);
        started = started.with(new Dc(dc.number, dc.id, address, dc.leastEpoch, dc.settled));
      }
    }
    return started;
  }

  private static List<KeyRange> boundariesOf(RangeMap<?> map) {
    return map.spans().stream().map(RangeMap.Span::range).toList();
  }

  private static String describe(RangeMap<?> map) {
    List<String> keys =
        boundariesOf(map).stream().skip(1).map(range -> Keys.describe(range.start())).toList();
    return keys.isEmpty()
        ? "one DC"
        : (keys.size() + 1) + " DCs split at " + String.join(", ", keys);
  }
}
