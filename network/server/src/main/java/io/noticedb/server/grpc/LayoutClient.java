package io.noticedb.server.grpc;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.Lists;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.AbandonRequest;
import io.noticedb.proto.v1.AwaitChangeRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.proto.v1.DescribeLayoutRequest;
import io.noticedb.proto.v1.LayoutChangeStatus;
import io.noticedb.proto.v1.LayoutGrpc;
import io.noticedb.proto.v1.LayoutGrpc.LayoutBlockingStub;
import io.noticedb.proto.v1.MoveRequest;
import io.noticedb.proto.v1.PlanBalanceRequest;
import io.noticedb.proto.v1.RebuildRequest;
import io.noticedb.proto.v1.SendBackupRequest;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Servers;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.move.BackupBase;
import io.noticedb.tc.move.Move;
import io.noticedb.tc.move.RangeStatus;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Calls {@code layout.proto} for an operator. One thread may call. */
public final class LayoutClient {
  private static final int MAX_REPLY_BYTES = 48 << 20;
  private static final Duration CALL_TIME = Duration.ofMinutes(2);
  private static final Duration PAUSE = Duration.ofMillis(250);

  /** How long a change is asked for again while it gets nowhere: before it has begun, and after. */
  private static final Duration FIRST_PATIENCE = Duration.ofSeconds(5);

  private static final Duration PATIENCE = Duration.ofMinutes(1);

  /** The backups from which a rebuild starts. */
  public interface Backups {
    BackupBase base();

    /** Passes on the parts of a full backup and its increments. */
    void forEachPart(Consumer<BackupResponse> reader);
  }

  /** What a change has come to: the ranges that a DC was given, and their keys and values. */
  public record Outcome(List<KeyRange> ranges, long bytes) {}

  private final Servers server;
  private final Credentials credentials;

  public LayoutClient(Servers server, Credentials credentials) {
    this.server = server;
    this.credentials = credentials;
  }

  public List<RangeStatus> list(boolean withSizes) {
    DescribeLayoutRequest request =
        DescribeLayoutRequest.newBuilder().setWithSizes(withSizes).build();
    return call(
        stubs -> Lists.map(stubs.get().describe(request).getRangesList(), LayoutMessages::decode));
  }

  public List<Move> planBalance(List<Address> added, List<Address> removed) {
    PlanBalanceRequest request =
        PlanBalanceRequest.newBuilder()
            .addAllAdd(Lists.map(added, Address::toString))
            .addAllRemove(Lists.map(removed, Address::toString))
            .build();
    return repeat(
        new Attempts(bytes -> {}),
        stubs ->
            Lists.map(stubs.get().planBalance(request).getMovesList(), LayoutMessages::decode));
  }

  /**
   * Returns once the DC has the keys. {@code progress} hears of each further part of their bytes.
   */
  public Outcome move(KeyRange keys, String to, LongConsumer progress) {
    MoveRequest request =
        MoveRequest.newBuilder().setKeys(StoreMessages.encode(keys)).setTo(to).build();
    return change(stub -> stub.move(request), null, progress);
  }

  /** Returns once the DC has all of its keys. With no address, it is the store's only DC. */
  public Outcome rebuild(@Nullable Address dc, @Nullable Backups backups, LongConsumer progress) {
    RebuildRequest.Builder request = RebuildRequest.newBuilder().setDc(Objects.toString(dc, ""));
    if (backups != null) {
      request.setBackup(LayoutMessages.encode(backups.base()));
    }
    Set<KeyRange> rebuilt = new LinkedHashSet<>();
    // A TC that crashes once a rebuild has taken effect knows of no such keys when asked again.
    Set<KeyRange> begun = new LinkedHashSet<>();
    Function<LayoutBlockingStub, LayoutChangeStatus> begin =
        stub -> {
          LayoutChangeStatus status = stub.rebuild(request.build());
          begun.addAll(Lists.map(status.getRangesList(), StoreMessages::decode));
          return status;
        };
    for (long bytes = 0; ; ) {
      Outcome round = change(begin, backups, progress);
      bytes += round.bytes;
      if (round.ranges.isEmpty()) {
        return new Outcome(List.copyOf(begun), bytes);
      }
      if (!rebuilt.addAll(round.ranges)) {
        throw Reason.DAMAGED.exception(
            "the keys %s are damaged again; replace the DC's disk".formatted(round.ranges.get(0)));
      }
    }
  }

  public void abandon(KeyRange keys) {
    AbandonRequest request =
        AbandonRequest.newBuilder().setKeys(StoreMessages.encode(keys)).build();
    change(stub -> stub.abandon(request), null, bytes -> {});
  }

  /** Follows a change to its end, and asks for it again if the server or a DC has restarted. */
  private Outcome change(
      Function<LayoutBlockingStub, LayoutChangeStatus> begin,
      @Nullable Backups backups,
      LongConsumer progress) {
    Attempts attempts = new Attempts(progress);
    return repeat(attempts, stubs -> attempts.follow(begin.apply(stubs.get()), stubs, backups));
  }

  /** Waits out a DC that is restarting or catching up. */
  private <T> T repeat(Attempts attempts, Function<Supplier<LayoutBlockingStub>, T> calls) {
    while (true) {
      try {
        return call(calls);
      } catch (UnavailableException e) {
        boolean passing = e.reason() == Reason.DC_UNAVAILABLE || attempts.begun;
        if (!passing || attempts.patience.hasPassed() || Thread.currentThread().isInterrupted()) {
          throw e;
        }
        LockSupport.parkNanos(PAUSE.toNanos());
      }
    }
  }

  private static final class Attempts {
    private final LongConsumer progress;
    private long shownBytes;
    boolean begun;
    Deadline patience = Deadline.after(FIRST_PATIENCE);

    Attempts(LongConsumer progress) {
      this.progress = progress;
    }

    Outcome follow(
        LayoutChangeStatus first, Supplier<LayoutBlockingStub> stubs, @Nullable Backups backups) {
      LayoutChangeStatus status = first;
      if (!begun) {
        begun = true;
        patience = Deadline.after(PATIENCE);
      }
      if (backups != null && !status.getDone()) {
        SendBackupRequest last =
            SendBackupRequest.newBuilder().setChangeId(first.getChangeId()).build();
        backups.forEachPart(
            part -> note(stubs.get().sendBackup(last.toBuilder().setPart(part).build())));
        status = note(stubs.get().sendBackup(last));
      }
      AwaitChangeRequest await =
          AwaitChangeRequest.newBuilder().setChangeId(first.getChangeId()).build();
      while (!status.getDone()) {
        status = note(stubs.get().awaitChange(await));
      }
      return new Outcome(
          Lists.map(status.getRangesList(), StoreMessages::decode), status.getLoadedBytes());
    }

    private LayoutChangeStatus note(LayoutChangeStatus status) {
      patience = Deadline.after(PATIENCE);
      if (status.getLoadedBytes() > shownBytes) {
        progress.accept(status.getLoadedBytes() - shownBytes);
        shownBytes = status.getLoadedBytes();
      }
      return status;
    }
  }

  /** Each stub has a deadline of its own. */
  private <T> T call(Function<Supplier<LayoutBlockingStub>, T> calls) {
    return server.callLeader(
        credentials,
        MAX_REPLY_BYTES,
        FIRST_PATIENCE,
        connection ->
            calls.apply(() -> LayoutGrpc.newBlockingStub(connection).withDeadlineAfter(CALL_TIME)));
  }
}
