package io.noticedb.server.dc;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.CannotOpenException;
import io.noticedb.api.DataLossException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.dc.v1.ApplyRequest;
import io.noticedb.proto.dc.v1.AttachRequest;
import io.noticedb.proto.dc.v1.AttachResponse;
import io.noticedb.proto.dc.v1.CheckpointRequest;
import io.noticedb.proto.dc.v1.DataComponentGrpc;
import io.noticedb.proto.dc.v1.FindDeleteRequest;
import io.noticedb.proto.dc.v1.FindDeleteResponse;
import io.noticedb.proto.dc.v1.FindExpiredRequest;
import io.noticedb.proto.dc.v1.FindTickRequest;
import io.noticedb.proto.dc.v1.FindTickResponse;
import io.noticedb.proto.dc.v1.LoadRequest;
import io.noticedb.proto.dc.v1.LookupRequest;
import io.noticedb.proto.dc.v1.LookupResponse;
import io.noticedb.proto.dc.v1.MeasureRequest;
import io.noticedb.proto.dc.v1.MeasureResponse;
import io.noticedb.proto.dc.v1.ProgressResponse;
import io.noticedb.proto.dc.v1.RangePiece;
import io.noticedb.proto.dc.v1.ReadRangeRequest;
import io.noticedb.proto.dc.v1.StretchRequest;
import io.noticedb.proto.dc.v1.StretchResponse;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.Workers;
import io.noticedb.spi.CachedRead;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcHistory;
import io.noticedb.spi.DcRanges;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.LostData;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Tick;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives the newest {@link DcSession} a token, and passes it the calls that carry that token.
 *
 * <p>Attaching, applying and checkpointing share one serial executor, so a batch of an older
 * session is either finished before the next session begins, or refused.
 */
final class DcService extends DataComponentGrpc.DataComponentImplBase {
  private static final int LOOKUP_REPLY_BYTES = 1 << 20;
  private static final int MAX_SCAN_BATCH_BYTES = 4 << 20;

  private record Attachment(ByteString token, DcSession session) {}

  private final DataComponent component;
  private final Workers readers;
  private final Workers writer;
  private final SerialExecutor changes = new SerialExecutor();
  private volatile @Nullable Attachment newest;

  DcService(DataComponent component, Workers readers, Workers writer) {
    this.component = component;
    this.readers = readers;
    this.writer = writer;
  }

  @Override
  public void attach(AttachRequest request, StreamObserver<AttachResponse> observer) {
    change(request, observer, () -> open(request));
  }

  private AttachResponse open(AttachRequest request) {
    int protocol = Math.max(1, Math.min(request.getProtocol(), DcMessages.PROTOCOL));
    DcSession session;
    try {
      session = component.attach(DcMessages.decode(request));
    } catch (CannotOpenException refusal) {
      if (protocol == 1 || !LostData.isCauseOf(refusal)) {
        throw refusal;
      }
      return AttachResponse.newBuilder().setLostData(String.valueOf(refusal.getMessage())).build();
    }
    ByteString token = ByteString.copyFromUtf8(UUID.randomUUID().toString());
    newest = new Attachment(token, session);
    return AttachResponse.newBuilder()
        .setSession(token)
        .setProtocol(protocol)
        .setDcId(session.dcId().toString())
        .setProgress(DcMessages.encode(session.start()))
        .build();
  }

  @Override
  public void apply(ApplyRequest request, StreamObserver<ProgressResponse> observer) {
    change(
        request,
        observer,
        () -> DcMessages.encode(session(request.getSession()).apply(DcMessages.decode(request))));
  }

  @Override
  public void checkpoint(CheckpointRequest request, StreamObserver<ProgressResponse> observer) {
    change(request, observer, () -> DcMessages.encode(session(request.getSession()).checkpoint()));
  }

  @Override
  public void findExpired(FindExpiredRequest request, StreamObserver<StretchResponse> observer) {
    change(
        request,
        observer,
        () ->
            DcMessages.encode(
                new ScanBatch(
                    session(request.getSession())
                        .findExpired(
                            request.getNowMillis(), request.getMaxEntries(), Duration.ZERO),
                    null)));
  }

  private <R extends Message> void change(
      Message request, StreamObserver<R> observer, Supplier<R> work) {
    Call<R> call = new Call<>(observer);
    writer.submit(changes, request.getSerializedSize(), call, () -> call.reply(work.get()));
  }

  @Override
  public void lookup(LookupRequest request, StreamObserver<LookupResponse> observer) {
    Call.serve(
        observer,
        call -> {
          LookupResponse cached = read(request, null);
          if (cached != null) {
            call.reply(cached);
          } else {
            submitRead(request, call, () -> requireNonNull(read(request, call.timeout())));
          }
        });
  }

  @Override
  public void stretch(StretchRequest request, StreamObserver<StretchResponse> observer) {
    serveRead(request, observer, call -> read(request, false, call.timeout()));
  }

  @Override
  public void stretchAt(StretchRequest request, StreamObserver<StretchResponse> observer) {
    serveRead(request, observer, call -> read(request, true, call.timeout()));
  }

  @Override
  public void findDelete(FindDeleteRequest request, StreamObserver<FindDeleteResponse> observer) {
    serveRead(
        request,
        observer,
        call -> {
          DcHistory history = session(request.getSession()).history();
          long deleted =
              history.findDelete(
                  request.getVersion(),
                  request.getKey().toByteArray(),
                  request.getNeededVersion(),
                  call.timeout());
          return FindDeleteResponse.newBuilder().setVersion(deleted).build();
        });
  }

  @Override
  public void findTick(FindTickRequest request, StreamObserver<FindTickResponse> observer) {
    serveRead(
        request,
        observer,
        call -> {
          DcHistory history = session(request.getSession()).history();
          long needed = request.getNeededVersion();
          Tick tick =
              request.hasLastByMillis()
                  ? history.lastTickBy(request.getLastByMillis(), needed, call.timeout())
                  : history.firstTickFrom(request.getFirstFromVersion(), needed, call.timeout());
          return tick == null
              ? FindTickResponse.getDefaultInstance()
              : FindTickResponse.newBuilder().setTick(HistoryMessages.encode(tick)).build();
        });
  }

  @Override
  public void readRange(ReadRangeRequest request, StreamObserver<RangePiece> observer) {
    serveRead(request, observer, call -> read(request, call.timeout()));
  }

  @Override
  public void measure(MeasureRequest request, StreamObserver<MeasureResponse> observer) {
    serveRead(
        request,
        observer,
        call ->
            RangeMessages.encode(
                ranges(request.getSession())
                    .measure(StoreMessages.decode(request.getRange()), call.timeout())));
  }

  @Override
  public void load(LoadRequest request, StreamObserver<ProgressResponse> observer) {
    change(
        request,
        observer,
        () -> DcMessages.encode(ranges(request.getSession()).load(RangeMessages.decode(request))));
  }

  private <R extends Message> void serveRead(
      Message request, StreamObserver<R> observer, Function<Call<R>, R> work) {
    Call<R> call = new Call<>(observer);
    submitRead(request, call, () -> work.apply(call));
  }

  private <R extends Message> void submitRead(Message request, Call<R> call, Supplier<R> work) {
    readers.submit(
        new SerialExecutor(), request.getSerializedSize(), call, () -> call.reply(work.get()));
  }

  /** Reads as many keys as fit a reply. Without a time-out: null unless all are in memory. */
  private @Nullable LookupResponse read(LookupRequest request, @Nullable Duration timeout) {
    DcSession session = session(request.getSession());
    LookupResponse.Builder reply = LookupResponse.newBuilder();
    int bytes = 0;
    for (int i = 0; i < request.getKeysCount() && bytes < LOOKUP_REPLY_BYTES; i++) {
      try {
        long needed = request.getNeededVersion();
        var result =
            request.containsScans(i)
                ? scan(session, StoreMessages.decode(request.getScansOrThrow(i)), needed, timeout)
                : get(session, request.getKeys(i).toByteArray(), needed, timeout);
        if (result == null) {
          return null;
        }
        reply.addResults(result);
        bytes += result.getSerializedSize();
      } catch (NoticeDbException e) {
        if (i == 0) {
          throw e;
        }
        break; // This key leads the next call, and fails there without its neighbours.
      }
    }
    return reply.build();
  }

  private static LookupResponse.@Nullable Result get(
      DcSession dc, byte[] key, long needed, @Nullable Duration timeout) {
    CachedRead found =
        timeout == null ? dc.getCached(key, needed) : new CachedRead(dc.get(key, needed, timeout));
    return found == null ? null : DcMessages.encode(found.entry());
  }

  private static LookupResponse.@Nullable Result scan(
      DcSession dc, Scan scan, long needed, @Nullable Duration timeout) {
    if (timeout != null) {
      return DcMessages.pack(dc.scan(scan, ScanBatch.SHORT_BYTES, needed, timeout));
    }
    CompletableFuture<ScanBatch> cached = dc.scanLater(scan, needed, Duration.ZERO);
    return cached == null || !cached.isDone() ? null : DcMessages.pack(cached.join());
  }

  private StretchResponse read(StretchRequest request, boolean past, Duration timeout) {
    int maxBytes = bounded(request.getMaxBytes());
    Scan scan = StoreMessages.decode(request.getScan());
    DcSession dc = session(request.getSession());
    long needed = request.getNeededVersion();
    try {
      return DcMessages.encode(
          past
              ? dc.history().scanAt(request.getVersion(), scan, maxBytes, needed, timeout)
              : dc.scan(scan, maxBytes, needed, timeout));
    } catch (DataLossException e) {
      if (!request.getReportsDamage()) {
        throw e;
      }
      return StretchResponse.newBuilder().setDamage(DcMessages.encodeDamage(e)).build();
    }
  }

  private RangePiece read(ReadRangeRequest request, Duration timeout) {
    DcRanges dc = ranges(request.getSession());
    KeyRange range = StoreMessages.decode(request.getRange());
    int maxBytes = bounded(request.getMaxBytes());
    ReadRangeRequest.History history = request.getHistory();
    try {
      return RangeMessages.encode(
          request.hasHistory()
              ? dc.readHistory(
                  range, history.getWithTicks(), history.getFrom().toByteArray(), maxBytes, timeout)
              : dc.read(range, maxBytes, request.getNeededVersion(), timeout));
    } catch (DataLossException e) {
      return RangePiece.newBuilder().setDamage(DcMessages.encodeDamage(e)).build();
    }
  }

  private static int bounded(int unsignedBytes) {
    return (int) Math.min(Integer.toUnsignedLong(unsignedBytes), MAX_SCAN_BATCH_BYTES);
  }

  private DcRanges ranges(ByteString token) {
    return requireNonNull(session(token).ranges());
  }

  private DcSession session(ByteString token) {
    Attachment attachment = newest;
    if (attachment == null || !attachment.token().equals(token)) {
      throw Reason.DC_UNAVAILABLE.exception(
          "the data component has restarted or was attached anew; try again");
    }
    return attachment.session();
  }
}
