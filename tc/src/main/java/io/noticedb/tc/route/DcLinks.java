package io.noticedb.tc.route;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.recovery.Worker;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.spi.CachedRead;
import io.noticedb.spi.DamagedKeys;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.ScanBatch;
import io.noticedb.tc.base.DcConnector;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.Scans;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.base.TcStatus;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.time.Duration;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A store's {@link DcLayout} and the links to its DCs, which send each read to its keys' DC. Any
 * thread may call.
 *
 * <p>A DC may drop keys as soon as the layout has given them to another. So a read counts only if
 * the layout is still the same afterwards, and is otherwise made again. No change waits for
 * readers.
 */
public final class DcLinks {
  /** Where a range is. See {@link DcLayout.Owner}. */
  public record Route(DcLink link, boolean lost) {}

  /** One layout, with its links. Each is equal only to itself. */
  private static final class Routes {
    final DcLayout layout;
    final List<DcLink> each;
    final RangeMap<Route> byKey;

    /** Those with a range that is not lost or, if there is none, all. */
    final List<DcLink> holders;

    Routes(DcLayout layout, Map<Integer, DcLink> byNumber) {
      this.layout = layout;
      this.each = List.copyOf(byNumber.values());
      this.byKey =
          layout.owners().map(it -> new Route(requireNonNull(byNumber.get(it.dc())), it.lost()));
      List<DcLink> whole =
          each.stream().filter(it -> !layout.wholeRangesOf(it.number).isEmpty()).toList();
      this.holders = whole.isEmpty() ? each : whole;
    }
  }

  public final DcConnector connector;
  private final DataDirectory dataDir;
  private final Health health;
  private final Worker shipper;
  private final TcOptions options;
  private volatile Routes routes;
  private volatile boolean handshakeDone;
  private volatile @Nullable RuntimeException doubt;

  /** Throws {@link io.noticedb.api.CannotOpenException} if the addresses do not fit the store. */
  public DcLinks(
      DataDirectory dataDir,
      RangeMap<String> addresses,
      DcConnector connector,
      Health health,
      Worker shipper,
      TcOptions options) {
    this.dataDir = dataDir;
    this.connector = connector;
    this.health = health;
    this.shipper = shipper;
    this.options = options;
    DcLayout layout = LayoutFile.read(dataDir).startedWith(addresses, dataDir);
    if (!connector.reachesOthers() && layout.dcs().size() != addresses.spans().size()) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the store in %s has %s DCs; start it with 'noticedb tc'"
              .formatted(dataDir, layout.dcs().size()));
    }
    routes = routesOf(layout, List.of());
  }

  private Routes routesOf(DcLayout layout, List<DcLink> known) {
    Map<Integer, DcLink> byNumber = new TreeMap<>();
    known.stream().filter(it -> layout.has(it.number)).forEach(it -> byNumber.put(it.number, it));
    for (DcLayout.Dc dc : layout.dcs()) {
      DcLink link =
          byNumber.computeIfAbsent(
              dc.number(),
              unused ->
                  new DcLink(dc, connector.connect(dc.address()), health, shipper::wake, options));
      link.name = layout.dcs().size() == 1 ? null : nameOf(dc, layout.rangesOf(dc.number()));
    }
    return new Routes(layout, byNumber);
  }

  private static String nameOf(DcLayout.Dc dc, List<KeyRange> ranges) {
    return ranges.isEmpty()
        ? "the DC at " + dc.address()
        : "the DC of %s%s at %s"
            .formatted(ranges.get(0), ranges.size() > 1 ? " and more" : "", dc.address());
  }

  public DcLayout layout() {
    return routes.layout;
  }

  public List<DcLink> each() {
    return routes.each;
  }

  public RangeMap<Route> byKey() {
    return routes.byKey;
  }

  /** Stores another layout, and then routes by it. */
  public synchronized void change(UnaryOperator<DcLayout> change) {
    checkLayoutIsKnown();
    DcLayout old = routes.layout;
    DcLayout next = change.apply(old);
    try {
      LayoutFile.write(next, dataDir);
    } catch (RuntimeException e) {
      if (next.epoch() != old.epoch() && !isStored(old)) {
        doubt = e;
        health.failLog(e);
      }
      throw e;
    }
    routes = routesOf(next, routes.each);
  }

  private boolean isStored(DcLayout layout) {
    try {
      return LayoutFile.read(dataDir).epoch() == layout.epoch();
    } catch (NoticeDbException unreadable) {
      return false;
    }
  }

  /** Throws if a restart might find another layout, after which no DC may be sent anything. */
  public void checkLayoutIsKnown() {
    if (doubt != null) {
      throw Reason.STORAGE_FAILED.exception(
          "the layout may or may not be stored; restart the TC", doubt);
    }
  }

  /** Durably records a DC that has accepted this TC, unless that has been done. */
  public synchronized void register(DcLink link, UUID id) {
    if (layout().dc(link.number).id() == null) {
      if (layout().dcs().stream().anyMatch(dc -> id.equals(dc.id()))) {
        throw Reason.COMPONENT_MISMATCH.exception(
            "two ranges of keys were given the same DC; give each a DC of its own");
      }
      change(layout -> layout.with(new DcLayout.Dc(link.number, id, link.address, 0, true)));
    }
  }

  public void wakeShipper() {
    shipper.wake();
  }

  /**
   * Whether the TC may serve. Only a DC can tell that the TC's directory is stale, so one must have
   * accepted it, and each must have had the chance to object.
   */
  public boolean isHandshakeDone() {
    if (!handshakeDone
        && each().stream().allMatch(DcLink::wasTried)
        && each().stream().anyMatch(DcLink::hasAccepted)
        && !health.hasFailed()) {
      handshakeDone = true;
    }
    return handshakeDone;
  }

  public void awaitHandshake(Deadline deadline) {
    while (!isHandshakeDone()) {
      DcLink awaited =
          each().stream().filter(it -> !it.wasTried()).findFirst().orElseGet(this::worst);
      awaited.pause(deadline, awaited.session());
    }
  }

  public void awaitAttached(Deadline deadline) {
    each().forEach(link -> link.awaitAttached(deadline));
  }

  /** Whether some keys can be read. */
  public boolean isAnyAttached() {
    List<DcLink> holders = routes.holders;
    for (int dc = 0; dc < holders.size(); dc++) {
      if (holders.get(dc).isAttached()) {
        return isHandshakeDone();
      }
    }
    return false;
  }

  public List<KeyRange> lostRanges() {
    return byKey().ranges(Route::lost);
  }

  /** Of the links with records, the one that most needs attention. */
  public DcLink worst() {
    List<DcLink> holders = routes.holders;
    return holders.stream()
        .filter(link -> link.state() == TcStatus.DcState.REFUSED)
        .findFirst()
        .or(() -> holders.stream().filter(link -> !link.isAttached()).findFirst())
        .orElse(holders.get(0));
  }

  /** A DC with no room for one of these writes, or null. A delete needs none. */
  public @Nullable DcLink findFull(List<VersionedWrite> writes) {
    Routes now = routes;
    boolean anyFull = false;
    for (int dc = 0; dc < now.each.size(); dc++) {
      anyFull |= now.each.get(dc).isFull();
    }
    for (int i = 0; anyFull && i < writes.size(); i++) {
      DcLink owner = now.byKey.get(writes.get(i).key).link;
      if (!writes.get(i).isDelete() && owner.isFull()) {
        return owner;
      }
    }
    return null;
  }

  /** Why the log cannot be cut as the DCs checkpoint, or null if it can. */
  public @Nullable String whyLogIsHeld() {
    return each().stream()
        .filter(DcLink::isAway)
        .map(link -> link + " is away")
        .findFirst()
        .orElseGet(() -> lostRanges().isEmpty() ? null : "some keys wait to be rebuilt");
  }

  /** How far all have come. A DC that has not been heard from does not shorten the history. */
  public DcProgress progress() {
    Routes now = routes;
    List<DcProgress> all = now.each.stream().map(link -> link.progress).toList();
    LongSummaryStatistics oldest =
        now.holders.stream()
            .filter(DcLink::hasAccepted)
            .mapToLong(link -> link.progress.oldestVersion())
            .summaryStatistics();
    return new DcProgress(
        least(all, DcProgress::appliedVersion),
        least(all, DcProgress::checkpointVersion),
        all.stream().anyMatch(DcProgress::shortOfSpace),
        least(all, DcProgress::earliestExpiryMillis),
        List.of(),
        oldest.getCount() == 0 || oldest.getMin() == DcProgress.NO_HISTORY
            ? DcProgress.NO_HISTORY
            : oldest.getMax(),
        all.stream().mapToLong(DcProgress::fileBytes).sum());
  }

  private static long least(List<DcProgress> all, ToLongFunction<DcProgress> figure) {
    return all.stream().mapToLong(figure).min().orElseThrow();
  }

  /** As {@link DcSession#getCached}, of the key's DC. */
  public @Nullable CachedRead getCached(byte[] key, long neededVersion) {
    Routes now = routes;
    DcSession dc = sessionOf(now.byKey.get(key));
    CachedRead found = dc == null ? null : dc.getCached(key, neededVersion);
    return now.equals(routes) ? found : null;
  }

  /** As {@link DcSession#getLater}, of the key's DC. */
  public @Nullable CompletableFuture<@Nullable Entry> getLater(
      byte[] key, long neededVersion, Duration timeout) {
    Routes now = routes;
    DcSession dc = sessionOf(now.byKey.get(key));
    CompletableFuture<@Nullable Entry> read =
        dc == null ? null : dc.getLater(key, neededVersion, timeout);
    return read == null
        ? null
        : read.<@Nullable Entry>thenApply(
            entry -> {
              checkStill(now);
              return entry;
            });
  }

  /** As {@link DcSession#scanLater}, in the way of {@link #scan}. */
  public @Nullable CompletableFuture<ScanBatch> scanLater(
      Scan scan, long neededVersion, Duration timeout) {
    Routes now = routes;
    RangeMap.Span<Route> first = now.byKey.firstOf(scan);
    KeyRange here = scan.range().intersect(first.range());
    DcSession dc = sessionOf(first.value());
    CompletableFuture<ScanBatch> read =
        dc == null ? null : dc.scanLater(scan.over(here), neededVersion, timeout);
    return read == null
        ? null
        : read.thenApply(
            batch -> {
              checkStill(now);
              return withRestOf(scan, here, batch);
            });
  }

  private void checkStill(Routes now) {
    if (!now.equals(routes)) {
      throw Reason.DC_UNAVAILABLE.exception("the layout has changed; try again");
    }
  }

  private @Nullable DcSession sessionOf(Route route) {
    return isHandshakeDone() && !route.lost ? route.link.session() : null;
  }

  /** Asks the DC that has a key. */
  public <T extends @Nullable Object> T askOwner(
      byte[] key, Deadline deadline, Function<DcSession, T> question) {
    return this.<T>inOneLayout(now -> this.<T>read(now, now.byKey.get(key), deadline, question));
  }

  /** Asks what every DC knows, of one that is attached if there is any. */
  public <T extends @Nullable Object> T askAny(Deadline deadline, Function<DcSession, T> question) {
    return this.<T>inOneLayout(
        now -> {
          DcLink link =
              now.holders.stream()
                  .filter(DcLink::isAttached)
                  .findFirst()
                  .orElse(now.holders.get(0));
          return this.<T>read(now, new Route(link, false), deadline, question);
        });
  }

  /** Reads the start of a scan from one DC, and leaves what lies in others for later. */
  public ScanBatch scan(
      Scan scan, Deadline deadline, BiFunction<DcSession, Scan, ScanBatch> fetch) {
    return inOneLayout(
        now ->
            now.byKey.spans().size() == 1
                ? read(now, now.byKey.firstOf(scan).value(), deadline, dc -> fetch.apply(dc, scan))
                : scanFirstRange(now, scan, deadline, fetch));
  }

  private ScanBatch scanFirstRange(
      Routes now, Scan scan, Deadline deadline, BiFunction<DcSession, Scan, ScanBatch> fetch) {
    RangeMap.Span<Route> first = now.byKey.firstOf(scan);
    KeyRange here = scan.range().intersect(first.range());
    ScanBatch batch;
    try {
      batch = read(now, first.value(), deadline, dc -> fetch.apply(dc, scan.over(here)));
    } catch (DataLossException damage) {
      KeyRange page = DamagedKeys.of(damage); // It may reach beyond this DC's share.
      throw page == null
          ? damage
          : DamagedKeys.exception(
              page.intersect(first.range()),
              first.value().link.naming(String.valueOf(damage.getMessage())));
    }
    return withRestOf(scan, here, batch);
  }

  private static ScanBatch withRestOf(Scan scan, KeyRange here, ScanBatch batch) {
    KeyRange unread = batch.rest();
    return new ScanBatch(
        batch.entries(),
        unread == null || unread.isEmpty() ? Scans.after(scan, here) : Scans.from(scan, unread));
  }

  private <T extends @Nullable Object> T inOneLayout(Function<Routes, T> read) {
    while (true) {
      Routes now = routes;
      try {
        T answer = read.apply(now);
        if (now.equals(routes)) {
          return answer;
        }
      } catch (NoticeDbException e) {
        if (now.equals(routes)) {
          throw e;
        }
      }
    }
  }

  private <T extends @Nullable Object> T read(
      Routes now, Route route, Deadline deadline, Function<DcSession, T> read) {
    if (route.lost) {
      throw Reason.DC_UNAVAILABLE.exception(
          route.link + " lacks these keys until they are rebuilt; see 'noticedb layout list'");
    }
    if (now.each.size() == 1) {
      return route.link.<T>read(deadline, read);
    }
    awaitHandshake(deadline);
    return route.link.<T>readOrRefuse(deadline, read);
  }
}
