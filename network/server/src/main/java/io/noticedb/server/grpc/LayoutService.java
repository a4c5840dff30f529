package io.noticedb.server.grpc;

import com.google.protobuf.Message;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Lists;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.UnknownFields;
import io.noticedb.proto.v1.AbandonRequest;
import io.noticedb.proto.v1.AwaitChangeRequest;
import io.noticedb.proto.v1.DescribeLayoutRequest;
import io.noticedb.proto.v1.LayoutChangeStatus;
import io.noticedb.proto.v1.LayoutDescription;
import io.noticedb.proto.v1.LayoutGrpc;
import io.noticedb.proto.v1.MoveRequest;
import io.noticedb.proto.v1.PlanBalanceRequest;
import io.noticedb.proto.v1.PlannedMoves;
import io.noticedb.proto.v1.RebuildRequest;
import io.noticedb.proto.v1.SendBackupRequest;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.LayoutAccess;
import io.noticedb.tc.move.BackupBase;
import io.noticedb.tc.move.LayoutChange;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Serves {@code layout.proto}, off the transport's threads. */
final class LayoutService extends LayoutGrpc.LayoutImplBase implements AutoCloseable {
  private static final int THREADS = 8;
  private static final long QUEUE_BYTES = 16 << 20;
  private static final Duration LONGEST_AWAIT = Duration.ofSeconds(1);

  /** A rebuild, and what takes the parts of its backup. */
  private record Upload(LayoutChange rebuild, Loader loader, long version) {}

  private final Workers workers = new Workers("store-layout", THREADS, QUEUE_BYTES);
  private final SerialExecutor parts = new SerialExecutor();
  private final LayoutAccess layout;
  private volatile @Nullable Upload upload;

  LayoutService(LayoutAccess layout) {
    this.layout = layout;
  }

  @Override
  public void describe(DescribeLayoutRequest request, StreamObserver<LayoutDescription> observer) {
    Call.serve(
        observer,
        call -> {
          if (call.caller().hasPrefix()) {
            throw Reason.PERMISSION_DENIED.exception(
                "the layout shows keys, and needs a token with no prefix");
          }
          workers.submit(
              new SerialExecutor(),
              0,
              call,
              () ->
                  call.reply(
                      LayoutMessages.encodeRanges(layout.survey().ranges(request.getWithSizes()))));
        });
  }

  @Override
  public void planBalance(PlanBalanceRequest request, StreamObserver<PlannedMoves> observer) {
    forAdmin(
        request,
        observer,
        new SerialExecutor(),
        () ->
            LayoutMessages.encodeMoves(
                layout
                    .survey()
                    .planBalance(
                        Lists.map(request.getAddList(), LayoutService::address),
                        Lists.map(request.getRemoveList(), LayoutService::address))));
  }

  @Override
  public void move(MoveRequest request, StreamObserver<LayoutChangeStatus> observer) {
    begin(
        request,
        observer,
        () ->
            layout
                .changes()
                .move(StoreMessages.decode(request.getKeys()), address(request.getTo())));
  }

  @Override
  public void rebuild(RebuildRequest request, StreamObserver<LayoutChangeStatus> observer) {
    begin(
        request,
        observer,
        () -> {
          BackupBase backup =
              request.hasBackup() ? LayoutMessages.decode(request.getBackup()) : null;
          LayoutChange rebuild =
              layout
                  .changes()
                  .rebuild(request.getDc().isEmpty() ? null : address(request.getDc()), backup);
          long version = request.getBackup().getVersion();
          layout
              .changes()
              .targetsOf(rebuild)
              .ifPresent(
                  targets ->
                      upload = new Upload(rebuild, new Loader(targets, version, version), version));
          return rebuild;
        });
  }

  @Override
  public void sendBackup(SendBackupRequest request, StreamObserver<LayoutChangeStatus> observer) {
    forAdmin(
        request,
        observer,
        parts,
        () -> {
          LayoutChange rebuild = find(request.getChangeId());
          Upload current = upload;
          if (current != null && current.rebuild.equals(rebuild)) { // Else it reads a replica.
            load(request, current);
          }
          return LayoutMessages.encode(rebuild, Duration.ZERO);
        });
  }

  @Override
  public void abandon(AbandonRequest request, StreamObserver<LayoutChangeStatus> observer) {
    begin(
        request,
        observer,
        () -> {
          if (!request.hasKeys()) {
            throw Reason.MALFORMED_REQUEST.exception(
                "the request names no keys to give up; set keys");
          }
          return layout.changes().abandon(StoreMessages.decode(request.getKeys()));
        });
  }

  @Override
  public void awaitChange(AwaitChangeRequest request, StreamObserver<LayoutChangeStatus> observer) {
    forAdmin(
        request,
        observer,
        new SerialExecutor(),
        () -> LayoutMessages.encode(find(request.getChangeId()), LONGEST_AWAIT));
  }

  /** The loader has taken a part of a part that fails, so no other may follow. */
  private void load(SendBackupRequest request, Upload into) {
    try {
      if (request.hasPart()) {
        into.loader.apply(request.getPart());
      } else {
        into.loader.finish(into.version);
      }
      into.rebuild.noteProgress();
    } catch (MalformedPayload e) {
      into.rebuild.fail(
          Reason.DAMAGED.exception("the backup cannot be used: " + e.getMessage(), e));
    } catch (NoticeDbException e) {
      into.rebuild.fail(e);
    }
  }

  private LayoutChange find(long id) {
    return layout
        .changes()
        .find(id)
        .orElseThrow(
            () ->
                Reason.SERVER_UNAVAILABLE.exception(
                    "the server no longer knows this change; ask for it again"));
  }

  private static String address(String text) {
    return Address.parse(text).toString();
  }

  private void begin(
      Message request, StreamObserver<LayoutChangeStatus> observer, Supplier<LayoutChange> change) {
    forAdmin(
        request,
        observer,
        new SerialExecutor(),
        () -> LayoutMessages.encode(change.get(), Duration.ZERO));
  }

  private <R extends Message> void forAdmin(
      Message request, StreamObserver<R> observer, SerialExecutor serial, Supplier<R> work) {
    Call.serve(
        observer,
        call -> {
          call.caller().checkIsAdmin();
          UnknownFields.refuse(request);
          workers.submit(serial, request.getSerializedSize(), call, () -> call.reply(work.get()));
        });
  }

  @Override
  public void close() {
    workers.close();
  }
}
