package io.noticedb.simulation.sweep;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.spi.Batch;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcHistory;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcRanges;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.RangeLoad;
import io.noticedb.spi.RangePiece;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Slice;
import io.noticedb.spi.Tick;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The way from a TC to a DC over a bad network. Time is counted in calls, so nothing waits. Any
 * thread may call, and one call crosses at a time.
 */
public final class FaultyLink implements DataComponent {
  /** What can hit a call. After all but a repeat, its caller gets {@code DC_UNAVAILABLE}. */
  public enum LinkFault {
    DROP_REQUEST,
    DROP_REPLY,
    /** The request arrives after some newer ones. */
    DELAY,
    /** The request is answered, and arrives again after some newer ones. */
    REPEAT,
    /** This call and the next few are lost. */
    CUT
  }

  /** Bounds a delay and a cut, and so the number of requests on their way. */
  private static final int LONGEST_FAULT_CALLS = 8;

  private record Late(long dueCall, Supplier<?> request) {}

  private final RandomGenerator random;
  private final List<Late> late = new ArrayList<>();
  private final Map<LinkFault, Long> counts = new EnumMap<>(LinkFault.class);
  private @Nullable DataComponent dc;
  private @Nullable RuntimeException defect;
  private @Nullable LinkFault next;
  private double faultRate;
  private long calls;
  private long cutThroughCall;
  private Runnable beforeCall = () -> {};

  /** A link without faults that leads nowhere yet. */
  public FaultyLink(RandomGenerator random) {
    this.random = random;
  }

  /** Leads to a DC that has just started, or to none. The old DC's sessions end, as in a crash. */
  public synchronized void connect(@Nullable DataComponent started) {
    dc = started;
    late.clear();
  }

  /** Sets the share of calls that meet a fault, and mends a cut. */
  public synchronized void setFaultRate(double rate) {
    faultRate = rate;
    cutThroughCall = 0;
  }

  /** Sets what runs as each call sets out. It may crash either end. */
  public synchronized void beforeEachCall(Runnable hook) {
    beforeCall = hook;
  }

  /** Has this hit the next call. */
  public synchronized void inject(LinkFault fault) {
    next = fault;
  }

  public synchronized long count(LinkFault fault) {
    return counts.getOrDefault(fault, 0L);
  }

  /** The first exception of the DC that was no error of the API. A TC takes it for a lost link. */
  public synchronized @Nullable RuntimeException defect() {
    return defect;
  }

  @Override
  public synchronized DcSession attach(Handshake handshake) {
    DataComponent target = dc;
    if (target == null) {
      throw unavailable("the DC is down");
    }
    return new LinkedSession(this, target, send(target, () -> target.attach(handshake)));
  }

  private synchronized <T extends @Nullable Object> T send(
      DataComponent target, Supplier<T> request) {
    beforeCall.run();
    checkLeadsTo(target);
    if (++calls <= cutThroughCall) {
      throw unavailable("the link is cut");
    }
    try {
      LinkFault fault = pickFault();
      T reply = fault == null ? deliver(request) : sendWith(fault, request);
      checkLeadsTo(target);
      return reply;
    } finally {
      deliverLate();
    }
  }

  @SuppressWarnings("ReferenceEquality") // A restarted DC is another object.
  private void checkLeadsTo(DataComponent target) {
    if (target != dc) {
      throw unavailable("the DC has crashed");
    }
  }

  private @Nullable LinkFault pickFault() {
    LinkFault fault = next;
    next = null;
    return fault == null && random.nextDouble() < faultRate
        ? LinkFault.values()[random.nextInt(LinkFault.values().length)]
        : fault;
  }

  private <T extends @Nullable Object> T sendWith(LinkFault fault, Supplier<T> request) {
    counts.merge(fault, 1L, Long::sum);
    long endCall = calls + 1 + random.nextInt(LONGEST_FAULT_CALLS);
    switch (fault) {
      case DROP_REQUEST -> {}
      case DROP_REPLY -> deliver(request);
      case DELAY -> late.add(new Late(endCall, request));
      case CUT -> cutThroughCall = endCall;
      case REPEAT -> {
        late.add(new Late(endCall, request));
        return deliver(request);
      }
    }
    throw unavailable("simulated " + fault);
  }

  private void deliverLate() {
    List<Late> due = late.stream().filter(each -> each.dueCall <= calls).toList();
    late.removeAll(due);
    for (Late each : due) {
      try {
        deliver(each.request);
      } catch (NoticeDbException refused) {
        // Nobody waits for this reply.
      }
    }
  }

  private <T extends @Nullable Object> T deliver(Supplier<T> request) {
    try {
      return request.get();
    } catch (RuntimeException e) {
      if (defect == null && !(e instanceof NoticeDbException)) {
        defect = e;
      }
      throw e;
    }
  }

  private static NoticeDbException unavailable(String why) {
    return Reason.DC_UNAVAILABLE.exception(why + "; try again");
  }

  private record LinkedSession(FaultyLink link, DataComponent target, DcSession session)
      implements DcSession, DcHistory, DcRanges {
    @Override
    public DcRanges ranges() {
      return this;
    }

    @Override
    public RangePiece read(KeyRange range, int maxBytes, long neededVersion, Duration timeout) {
      return sendToRanges(ranges -> ranges.read(range, maxBytes, neededVersion, timeout));
    }

    @Override
    public RangePiece readHistory(
        KeyRange range, boolean withTicks, byte[] from, int maxBytes, Duration timeout) {
      return sendToRanges(ranges -> ranges.readHistory(range, withTicks, from, maxBytes, timeout));
    }

    @Override
    public List<Slice> measure(KeyRange range, Duration timeout) {
      return sendToRanges(ranges -> ranges.measure(range, timeout));
    }

    @Override
    public DcProgress load(RangeLoad load) {
      return sendToRanges(ranges -> ranges.load(load));
    }

    private <T> T sendToRanges(Function<DcRanges, T> request) {
      return link.send(target, () -> request.apply(requireNonNull(session.ranges())));
    }

    @Override
    public UUID dcId() {
      return session.dcId();
    }

    @Override
    public DcProgress start() {
      return session.start();
    }

    @Override
    public DcProgress apply(Batch batch) {
      return link.send(target, () -> session.apply(batch));
    }

    @Override
    public DcProgress checkpoint() {
      return link.send(target, session::checkpoint);
    }

    @Override
    public @Nullable Entry get(byte[] key, long neededVersion, Duration timeout) {
      return link.<@Nullable Entry>send(target, () -> session.get(key, neededVersion, timeout));
    }

    @Override
    public ScanBatch scan(Scan scan, int maxBytes, long neededVersion, Duration timeout) {
      return link.send(target, () -> session.scan(scan, maxBytes, neededVersion, timeout));
    }

    @Override
    public DcHistory history() {
      return this;
    }

    @Override
    public ScanBatch scanAt(
        long version, Scan scan, int maxBytes, long neededVersion, Duration timeout) {
      return link.send(
          target, () -> session.history().scanAt(version, scan, maxBytes, neededVersion, timeout));
    }

    @Override
    public long findDelete(long version, byte[] key, long neededVersion, Duration timeout) {
      return link.send(
          target, () -> session.history().findDelete(version, key, neededVersion, timeout));
    }

    @Override
    public @Nullable Tick firstTickFrom(long version, long neededVersion, Duration timeout) {
      return link.<@Nullable Tick>send(
          target, () -> session.history().firstTickFrom(version, neededVersion, timeout));
    }

    @Override
    public @Nullable Tick lastTickBy(long millis, long neededVersion, Duration timeout) {
      return link.<@Nullable Tick>send(
          target, () -> session.history().lastTickBy(millis, neededVersion, timeout));
    }

    @Override
    public List<Entry> findExpired(long nowMillis, int maxEntries, Duration timeout) {
      return link.send(target, () -> session.findExpired(nowMillis, maxEntries, timeout));
    }
  }
}
