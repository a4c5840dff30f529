package io.noticedb.replication.snapshot;

import static java.util.Objects.requireNonNull;

import io.grpc.StatusRuntimeException;
import io.noticedb.api.Reason;
import io.noticedb.proto.peer.v1.PeerGrpc;
import io.noticedb.proto.peer.v1.SeedPart;
import io.noticedb.proto.peer.v1.SeedRequest;
import io.noticedb.recovery.FailPoints;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.membership.Peers;
import io.noticedb.replication.state.LogPosition;
import io.noticedb.rpc.NoAnswer;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.server.Workers;
import io.noticedb.server.grpc.Loader;
import io.noticedb.tc.SnapshotInstaller;
import io.noticedb.tc.base.LoadTarget;
import io.noticedb.tc.base.RangeMap;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.apache.ratis.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Fetches a snapshot from the leader when Ratis asks for one, on a thread of its own. */
public final class SnapshotFetcher implements AutoCloseable {
  public static final String PART_LOADED = "seed.part-loaded";

  private static final Logger LOG = LoggerFactory.getLogger(SnapshotFetcher.class);
  private static final Duration PART_WAIT = Duration.ofSeconds(30);
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(1);
  private static final Duration LONGEST_UNTAKEN = Duration.ofSeconds(5);

  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(Workers.daemons("group-snapshot-fetcher"));
  private final SnapshotInstaller installer;
  private final Peers peers;
  private final FailPoints failPoints;
  private final Consumer<LogPosition> store;
  private volatile @Nullable Connection connection;
  private volatile @Nullable LogPosition result;
  private volatile long resultNanos;

  /** {@code store} makes the position of an installed snapshot durable. */
  public SnapshotFetcher(
      SnapshotInstaller installer,
      Peers peers,
      FailPoints failPoints,
      Consumer<LogPosition> store) {
    this.installer = installer;
    this.peers = peers;
    this.failPoints = failPoints;
    this.store = store;
  }

  /** Completes once the TC has the snapshot, and its position is stored. */
  public CompletableFuture<LogPosition> fetchFrom(Member leader) {
    return CompletableFuture.supplyAsync(() -> fetch(leader), thread);
  }

  public LogPosition takeResult() {
    LogPosition taken = requireNonNull(result);
    result = null;
    return taken;
  }

  /**
   * Ratis takes a snapshot over only when a leader asks for it again, and refuses all entries until
   * then. A new leader that has the old entries never asks.
   */
  public boolean hasUntakenResult() {
    return result != null && System.nanoTime() - resultNanos > LONGEST_UNTAKEN.toNanos();
  }

  private LogPosition fetch(Member leader) {
    LOG.info("Fetching a snapshot from {}", leader);
    Download download = new Download();
    try (Connection opened = peers.connect(leader)) {
      connection = opened;
      installer.receive(dcs -> download.load(opened, dcs));
      LogPosition position = download.position;
      store.accept(position);
      LOG.info("The snapshot is installed, as of version {}", position.version());
      resultNanos = System.nanoTime();
      result = position;
      return position;
    } catch (RuntimeException e) {
      LOG.warn(
          "The snapshot from {} has failed, and will begin again: {}",
          leader,
          e instanceof StatusRuntimeException ? NoAnswer.describe(e) : e.getMessage());
      LockSupport.parkNanos(thread.isShutdown() ? 0 : PAUSE_AFTER_FAILURE.toNanos());
      throw e;
    }
  }

  private final class Download {
    private final long id = new SecureRandom().nextLong();
    private long nextPart;
    LogPosition position = LogPosition.START;

    SnapshotInstaller.Metadata load(Connection leader, RangeMap<LoadTarget> dcs) {
      SeedPart part = next(leader);
      while (!part.hasBackup()) {
        part = next(leader);
      }
      Loader loader = new Loader(dcs, Long.MAX_VALUE, part.getStartVersion());
      List<ByteBuffer> ids = new ArrayList<>();
      for (; !part.hasEnd(); part = next(leader)) {
        if (part.hasBackup()) {
          installer.expect(part.getNewestVersion());
          loader.apply(part.getBackup());
          failPoints.pass(PART_LOADED);
        } else if (part.hasIds()) {
          ids.add(part.getIds().asReadOnlyByteBuffer());
        }
      }
      SeedPart.End end = part.getEnd();
      loader.finish(end.getVersion());
      position =
          new LogPosition(
              end.getTerm(), end.getIndex(), end.getVersion(), Membership.parse(end.getRoster()));
      return new SnapshotInstaller.Metadata(
          end.getVersion(),
          end.getVersionCeiling(),
          end.getTimeMillis(),
          UUID.fromString(end.getPublicId()),
          end.getBackupMarksMap(),
          ids);
    }

    private SeedPart next(Connection leader) {
      if (thread.isShutdown()) {
        throw Reason.CLOSED.exception("the replica is stopping");
      }
      return PeerGrpc.newBlockingStub(leader)
          .withDeadlineAfter(PART_WAIT)
          .seed(
              SeedRequest.newBuilder()
                  .setMember(peers.self.toString())
                  .setSeed(id)
                  .setPart(nextPart++)
                  .build());
    }
  }

  /** Gives up a snapshot that is under way. */
  @Override
  public void close() {
    thread.shutdown();
    Connection latest = connection;
    if (latest != null) {
      latest.close();
    }
    if (!Uninterruptibles.awaitTerminationUninterruptibly(thread, PART_WAIT.multipliedBy(2))) {
      throw Reason.STORAGE_FAILED.exception(
          "a DC does not return from loading a copy of the store; restart this replica");
    }
  }
}
