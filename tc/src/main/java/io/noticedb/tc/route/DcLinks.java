package io.noticedb.tc.route;

import io.noticedb.api.DataLossException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.recovery.Worker;
import io.noticedb.spi.DamagedKeys;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.ScanBatch;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.Scans;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.base.TcStatus;
import java.time.Duration;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The links to a store's DCs, which send each read to its keys' DC. Any thread may call. */
public final class DcLinks {
  public final List<DcLink> each;

  public final KeyLayout layout;
  private final Worker shipper;
  private volatile boolean handshakeDone;

  public DcLinks(
      KeyLayout layout, Health health, Worker shipper, TcOptions options, TcMetrics metrics) {
    this.layout = layout;
    this.shipper = shipper;
    each =
        IntStream.range(0, layout.size())
            .mapToObj(dc -> new DcLink(layout.range(dc), health, shipper, options))
            .toList();
    metrics.gauge("tc.version.shipped", () -> progress().appliedVersion());
    metrics.gauge("tc.version.checkpointed", () -> progress().checkpointVersion());
    metrics.gauge("tc.dc.attached", () -> worst().isAttached() ? 1 : 0);
    metrics.gauge("tc.dc.away", () -> each.stream().filter(link -> !link.isAttached()).count());
  }

  public void wakeShipper() {
    shipper.wake();
  }

  /** Whether every DC has accepted this TC since the start. Only a DC can tell it is stale. */
  public boolean isHandshakeDone() {
    if (!handshakeDone && each.stream().allMatch(DcLink::isHandshakeDone)) {
      handshakeDone = true;
    }
    return handshakeDone;
  }

  public void awaitHandshake(Deadline deadline) {
    if (!isHandshakeDone()) {
      each.forEach(link -> link.awaitHandshake(deadline));
    }
  }

  public void awaitAttached(Deadline deadline) {
    each.forEach(link -> link.awaitAttached(deadline));
  }

  /** Whether some keys can be read. */
  public boolean isAnyAttached() {
    for (int dc = 0; dc < each.size(); dc++) {
      if (each.get(dc).isAttached()) {
        return isHandshakeDone();
      }
    }
    return false;
  }

  /** The link that most needs attention. */
  public DcLink worst() {
    return each.stream()
        .filter(link -> link.state() == TcStatus.DcState.REFUSED)
        .findFirst()
        .or(() -> each.stream().filter(link -> !link.isAttached()).findFirst())
        .orElse(each.get(0));
  }

  public boolean isShortOfSpace() {
    for (int dc = 0; dc < each.size(); dc++) {
      if (each.get(dc).shortOfSpace) {
        return true;
      }
    }
    return false;
  }

  /** Why some DC wants no new data in its memory, or null. */
  public @Nullable String whyMemoryIsFull() {
    for (int dc = 0; dc < each.size(); dc++) {
      String cause = each.get(dc).memoryFull;
      if (cause != null) {
        return cause;
      }
    }
    return null;
  }

  /** How far all have come. */
  public DcProgress progress() {
    return each.stream().map(link -> link.progress).reduce(DcLinks::least).orElseThrow();
  }

  private static DcProgress least(DcProgress one, DcProgress other) {
    return new DcProgress(
        Math.min(one.appliedVersion(), other.appliedVersion()),
        Math.min(one.checkpointVersion(), other.checkpointVersion()),
        one.shortOfSpace() || other.shortOfSpace(),
        Math.min(one.earliestExpiryMillis(), other.earliestExpiryMillis()),
        List.of(),
        Math.min(one.oldestVersion(), other.oldestVersion()) == DcProgress.NO_HISTORY
            ? DcProgress.NO_HISTORY
            : Math.max(one.oldestVersion(), other.oldestVersion()));
  }

  /** For a read that must not wait: the session of the key's DC, or null if it cannot be read. */
  public @Nullable DcSession sessionFor(byte[] key) {
    return isHandshakeDone() ? each.get(layout.ownerOf(key)).session() : null;
  }

  /** Asks the DC that has a key. */
  public <T extends @Nullable Object> T askOwner(
      byte[] key, Deadline deadline, Function<DcSession, T> question) {
    return this.<T>read(each.get(layout.ownerOf(key)), deadline, question);
  }

  /** Asks what every DC knows, of one that is attached if there is any. */
  public <T extends @Nullable Object> T askAny(Deadline deadline, Function<DcSession, T> question) {
    return this.<T>read(
        each.stream().filter(DcLink::isAttached).findFirst().orElse(each.get(0)),
        deadline,
        question);
  }

  /** Reads the start of a scan from one DC, and leaves what lies in others for later. */
  public ScanBatch scan(
      Scan scan, Deadline deadline, BiFunction<DcSession, Scan, ScanBatch> fetch) {
    if (each.size() == 1) {
      return each.get(0).read(deadline, dc -> fetch.apply(dc, scan));
    }
    DcLink link = each.get(layout.firstOf(scan));
    KeyRange here = scan.range().intersect(link.range);
    ScanBatch batch;
    try {
      batch = read(link, deadline, dc -> fetch.apply(dc, scan.over(here)));
    } catch (DataLossException damage) {
      KeyRange page = DamagedKeys.of(damage); // It may reach beyond this DC's share.
      throw page == null
          ? damage
          : DamagedKeys.exception(
              page.intersect(link.range), link.naming(String.valueOf(damage.getMessage())));
    }
    KeyRange unread = batch.rest();
    return new ScanBatch(
        batch.entries(),
        unread == null || unread.isEmpty() ? Scans.after(scan, here) : Scans.from(scan, unread));
  }

  /** A read of a DC that is away fails at once, as reads of the other DCs need the threads. */
  private <T extends @Nullable Object> T read(
      DcLink link, Deadline deadline, Function<DcSession, T> read) {
    if (each.size() > 1) {
      awaitHandshake(deadline);
      if (link.isAway()) {
        return link.<T>read(Deadline.after(Duration.ZERO), read);
      }
    }
    return link.<T>read(deadline, read);
  }
}
