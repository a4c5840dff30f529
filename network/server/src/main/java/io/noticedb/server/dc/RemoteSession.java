package io.noticedb.server.dc;

import com.google.protobuf.ByteString;
import io.grpc.Channel;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.proto.Errors;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.dc.v1.AttachResponse;
import io.noticedb.proto.dc.v1.CheckpointRequest;
import io.noticedb.proto.dc.v1.DataComponentGrpc;
import io.noticedb.proto.dc.v1.DataComponentGrpc.DataComponentBlockingStub;
import io.noticedb.proto.dc.v1.FindDeleteRequest;
import io.noticedb.proto.dc.v1.FindExpiredRequest;
import io.noticedb.proto.dc.v1.FindTickRequest;
import io.noticedb.proto.dc.v1.FindTickResponse;
import io.noticedb.proto.dc.v1.MeasureRequest;
import io.noticedb.proto.dc.v1.ProgressResponse;
import io.noticedb.proto.dc.v1.ReadRangeRequest;
import io.noticedb.proto.dc.v1.StretchRequest;
import io.noticedb.spi.Batch;
import io.noticedb.spi.DcHistory;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcRanges;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.RangeLoad;
import io.noticedb.spi.RangePiece;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Slice;
import io.noticedb.spi.Tick;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One attachment to a DC in another process. */
final class RemoteSession implements DcSession, DcHistory, DcRanges {
  /** Long, since a DC slows its TC on purpose. Keep-alive notices a dead one far sooner. */
  private static final Duration CHANGE_TIMEOUT = Duration.ofMinutes(5);

  private final DataComponentBlockingStub stub;
  private final AttachResponse attached;
  private final Function<Throwable, NoticeDbException> explain;
  private final Lookups lookups;

  /** A batch got no answer and may yet arrive, so none may follow it in this session. */
  private volatile boolean batchUnanswered;

  RemoteSession(
      Channel channel, AttachResponse attached, Function<Throwable, NoticeDbException> explain) {
    this.attached = attached;
    this.explain = explain;
    stub = DataComponentGrpc.newBlockingStub(channel);
    lookups = new Lookups(channel, attached.getSession(), explain);
  }

  @Override
  public UUID dcId() {
    return DcMessages.decodeId(attached.getDcId());
  }

  @Override
  public DcProgress start() {
    return DcMessages.decode(attached.getProgress());
  }

  @Override
  public DcProgress apply(Batch batch) {
    return change(
        stub.withDeadlineAfter(CHANGE_TIMEOUT)::apply,
        DcMessages.encode(batch).setSession(attached.getSession()).build());
  }

  @Override
  public DcProgress load(RangeLoad load) {
    return change(
        stub.withDeadlineAfter(CHANGE_TIMEOUT)::load,
        RangeMessages.encode(load).setSession(attached.getSession()).build());
  }

  private <Q> DcProgress change(Function<Q, ProgressResponse> method, Q request) {
    if (batchUnanswered) {
      throw Reason.DC_UNAVAILABLE.exception("an earlier batch got no answer; attach again");
    }
    try {
      return DcMessages.decode(method.apply(request));
    } catch (StatusRuntimeException e) {
      batchUnanswered = Errors.decode(e) == null;
      throw explain.apply(e);
    }
  }

  @Override
  public DcProgress checkpoint() {
    CheckpointRequest request =
        CheckpointRequest.newBuilder().setSession(attached.getSession()).build();
    return DcMessages.decode(call(stub.withDeadlineAfter(CHANGE_TIMEOUT)::checkpoint, request));
  }

  @Override
  public @Nullable Entry get(byte[] key, long neededVersion, Duration timeout) {
    return DcMessages.decode(key, lookups.get(ByteString.copyFrom(key), neededVersion, timeout));
  }

  @Override
  public CompletableFuture<@Nullable Entry> getLater(
      byte[] key, long neededVersion, Duration timeout) {
    return lookups
        .getLater(ByteString.copyFrom(key), neededVersion, timeout)
        .<@Nullable Entry>thenApply(result -> DcMessages.decode(key, result));
  }

  @Override
  public ScanBatch scan(Scan scan, int maxBytes, long neededVersion, Duration timeout) {
    StretchRequest request = stretchOf(scan, maxBytes, neededVersion).build();
    return DcMessages.decode(call(stub.withDeadlineAfter(timeout)::stretch, request));
  }

  @Override
  public @Nullable CompletableFuture<ScanBatch> scanLater(
      Scan scan, long neededVersion, Duration timeout) {
    return attached.getProtocol() < DcMessages.PROTOCOL
        ? null
        : lookups
            .scanLater(StoreMessages.encode(scan).build(), neededVersion, timeout)
            .thenApply(DcMessages::unpack);
  }

  @Override
  public DcHistory history() {
    return this;
  }

  @Override
  public ScanBatch scanAt(
      long version, Scan scan, int maxBytes, long neededVersion, Duration timeout) {
    StretchRequest request = stretchOf(scan, maxBytes, neededVersion).setVersion(version).build();
    return DcMessages.decode(call(stub.withDeadlineAfter(timeout)::stretchAt, request));
  }

  @Override
  public long findDelete(long version, byte[] key, long neededVersion, Duration timeout) {
    FindDeleteRequest request =
        FindDeleteRequest.newBuilder()
            .setSession(attached.getSession())
            .setNeededVersion(neededVersion)
            .setVersion(version)
            .setKey(ByteString.copyFrom(key))
            .build();
    return call(stub.withDeadlineAfter(timeout)::findDelete, request).getVersion();
  }

  @Override
  public @Nullable Tick firstTickFrom(long version, long neededVersion, Duration timeout) {
    return findTick(
        FindTickRequest.newBuilder().setFirstFromVersion(version), neededVersion, timeout);
  }

  @Override
  public @Nullable Tick lastTickBy(long millis, long neededVersion, Duration timeout) {
    return findTick(FindTickRequest.newBuilder().setLastByMillis(millis), neededVersion, timeout);
  }

  private @Nullable Tick findTick(
      FindTickRequest.Builder which, long neededVersion, Duration timeout) {
    FindTickRequest request =
        which.setSession(attached.getSession()).setNeededVersion(neededVersion).build();
    FindTickResponse response = call(stub.withDeadlineAfter(timeout)::findTick, request);
    return response.hasTick() ? HistoryMessages.decode(response.getTick()) : null;
  }

  private StretchRequest.Builder stretchOf(Scan scan, int maxBytes, long neededVersion) {
    return StretchRequest.newBuilder()
        .setSession(attached.getSession())
        .setNeededVersion(neededVersion)
        .setScan(StoreMessages.encode(scan))
        .setMaxBytes(maxBytes)
        .setReportsDamage(true);
  }

  @Override
  public List<Entry> findExpired(long nowMillis, int maxEntries, Duration timeout) {
    FindExpiredRequest request =
        FindExpiredRequest.newBuilder()
            .setSession(attached.getSession())
            .setNowMillis(nowMillis)
            .setMaxEntries(maxEntries)
            .build();
    return DcMessages.decode(call(stub.withDeadlineAfter(timeout)::findExpired, request)).entries();
  }

  @Override
  public @Nullable DcRanges ranges() {
    return attached.getProtocol() >= DcMessages.PROTOCOL ? this : null;
  }

  @Override
  public RangePiece read(KeyRange range, int maxBytes, long neededVersion, Duration timeout) {
    return read(
        ReadRangeRequest.newBuilder().setNeededVersion(neededVersion), range, maxBytes, timeout);
  }

  @Override
  public RangePiece readHistory(
      KeyRange range, boolean withTicks, byte[] from, int maxBytes, Duration timeout) {
    ReadRangeRequest.Builder request = ReadRangeRequest.newBuilder();
    request.getHistoryBuilder().setWithTicks(withTicks).setFrom(ByteString.copyFrom(from));
    return read(request, range, maxBytes, timeout);
  }

  private RangePiece read(
      ReadRangeRequest.Builder request, KeyRange range, int maxBytes, Duration timeout) {
    request.setSession(attached.getSession()).setRange(StoreMessages.encode(range));
    return RangeMessages.decode(
        call(stub.withDeadlineAfter(timeout)::readRange, request.setMaxBytes(maxBytes).build()));
  }

  @Override
  public List<Slice> measure(KeyRange range, Duration timeout) {
    MeasureRequest request =
        MeasureRequest.newBuilder()
            .setSession(attached.getSession())
            .setRange(StoreMessages.encode(range))
            .build();
    return RangeMessages.decode(call(stub.withDeadlineAfter(timeout)::measure, request));
  }

  private <Q, R> R call(Function<Q, R> method, Q request) {
    try {
      return method.apply(request);
    } catch (StatusRuntimeException e) {
      throw explain.apply(e);
    }
  }
}
