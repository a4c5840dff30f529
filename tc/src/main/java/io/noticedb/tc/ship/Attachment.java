package io.noticedb.tc.ship;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcRanges;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.RangeLoad;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.route.DcLayout;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * One session of a DC, through which all changes to it go. Only the holder of its feed's lock may
 * call. A restart of the DC may undo what was loaded, so what is known of that ends with the
 * session.
 */
public final class Attachment {
  private static final RangeMap<Boolean> NO_KEYS = RangeMap.of(false);

  public final DcSession session;
  private final DcLink link;
  private final DcLinks links;
  private final Consumer<RuntimeException> onFailure;
  private long serial;

  /** The incoming keys whose records the DC has, and so whose commits it must get. */
  private volatile RangeMap<Boolean> loaded = NO_KEYS;

  /** {@code onFailure} hears of each change that fails, before its caller does. */
  Attachment(DcSession session, DcLink link, DcLinks links, Consumer<RuntimeException> onFailure) {
    this.session = session;
    this.link = link;
    this.links = links;
    this.onFailure = onFailure;
  }

  /** The same session, for a DC whose incoming keys have been left out of some change. */
  Attachment withNothingLoaded() {
    Attachment next = new Attachment(session, link, links, onFailure);
    next.serial = serial;
    return next;
  }

  public long appliedVersion() {
    return link.progress.appliedVersion();
  }

  /** The keys whose commits the DC is to get. */
  RangeMap<Boolean> keys() {
    DcLayout.Owner own = new DcLayout.Owner(link.number, false);
    return links.layout().owners().map(own::equals).with(loaded.ranges(has -> has), true);
  }

  /** Has the DC get all later commits to a range, of which it has those that it has applied. */
  public void markLoaded(KeyRange range) {
    loaded = loaded.with(range, true);
  }

  /** Call once the incoming keys are the DC's own, or are given up. Any thread may. */
  void forgetLoaded() {
    loaded = NO_KEYS;
  }

  void apply(Batch batch) {
    List<KeyRange> gaps = batch.clears().isEmpty() ? List.of() : gaps();
    List<Clear> clears =
        batch.clears().stream()
            .map(it -> new Clear(widened(it.range(), gaps), it.version()))
            .toList();
    change(
        () ->
            session.apply(
                new Batch(
                    batch.afterVersion(),
                    batch.throughVersion(),
                    clears,
                    batch.writes(),
                    batch.ticks(),
                    batch.retention())));
  }

  public void load(long oldestVersion, List<Clear> clears, List<Write> writes, List<Write> past) {
    send(oldestVersion, List.of(), clears, writes, past);
  }

  /** Removes whatever the DC has of its incoming ranges. */
  public void dropIncoming() {
    List<KeyRange> gaps = gaps();
    send(
        0,
        link.incoming.stream().map(range -> widened(range, gaps)).toList(),
        List.of(),
        List.of(),
        List.of());
  }

  /** Has the DC store the layout's epoch. */
  public void tellEpoch() {
    load(0, List.of(), List.of(), List.of());
  }

  /** Tells the DC the layout's epoch, and removes the keys that are not its own. */
  public void dropStrays() {
    send(0, gaps(), List.of(), List.of(), List.of());
  }

  public void checkpoint() {
    change(session::checkpoint);
  }

  private void send(
      long oldestVersion,
      List<KeyRange> drops,
      List<Clear> clears,
      List<Write> writes,
      List<Write> past) {
    DcRanges ranges = rangesOf(session, link);
    RangeLoad load =
        new RangeLoad(++serial, links.layout().epoch(), oldestVersion, drops, clears, writes, past);
    change(() -> ranges.load(load));
  }

  /** Throws for a DC of the first release. */
  public static DcRanges rangesOf(DcSession session, Object dc) {
    DcRanges ranges = session.ranges();
    if (ranges == null) {
      throw Reason.UNIMPLEMENTED.exception(
          dc + " is of a release that cannot move keys; upgrade it first");
    }
    return ranges;
  }

  private void change(Supplier<DcProgress> call) {
    try {
      links.checkLayoutIsKnown();
      link.note(link.timed(call));
    } catch (RuntimeException e) {
      onFailure.accept(e);
      throw e;
    }
  }

  /** The ranges that the DC neither has nor is being given. */
  private List<KeyRange> gaps() {
    return links
        .layout()
        .owners()
        .map(owner -> owner.dc() == link.number)
        .with(link.incoming, true)
        .ranges(kept -> !kept);
  }

  /**
   * A DC has no keys between its ranges, but its outermost pages reach there. A damaged page goes
   * only with a delete that covers all of it.
   */
  private static KeyRange widened(KeyRange range, List<KeyRange> gaps) {
    byte[] start = range.start();
    byte[] end = range.end();
    for (KeyRange gap : gaps) {
      start = Arrays.equals(gap.end(), range.start()) ? gap.start() : start;
      end = Arrays.equals(gap.start(), range.end()) ? gap.end() : end;
    }
    return KeyRange.of(start, end);
  }
}
