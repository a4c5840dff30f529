package io.noticedb.server.grpc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Context;
import io.grpc.stub.ClientCallStreamObserver;
import io.grpc.stub.ClientResponseObserver;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.BackupGrpc;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.tc.Rig;
import io.noticedb.tc.RigTest;
import io.noticedb.tc.base.LeaderTerm;
import java.nio.ByteBuffer;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Backups, snapshots for new replicas and status go on while clients have used up a limit. */
class SaturatedStoreTest extends RigTest {
  private static final int SMALL_SHARE_BYTES = 10 << 20;

  private final Context.CancellableContext scans = Context.current().withCancellation();
  private final Queue<String> refusals = new ConcurrentLinkedQueue<>();
  private StoreServer server;
  private Connection clients;
  private Connection operator;

  @AfterEach
  void closeServer() {
    scans.close();
    if (server != null) {
      clients.close();
      operator.close();
      server.close();
    }
  }

  private void serve(long shareBytes) {
    Endpoint endpoint = Endpoint.open(Address.parse("127.0.0.1:0"));
    server =
        new StoreServer(
            endpoint, rig.tc, ReadBarrier.ALONE, new ServerLimits(shareBytes), "tc", Map::of);
    clients = new Connection(server.address(), Credentials.NONE, 4 << 20);
    operator = new Connection(server.address(), Credentials.NONE, 4 << 20);
  }

  private Iterator<BackupResponse> startBackup() {
    return BackupGrpc.newBlockingStub(operator).read(BackupRequest.getDefaultInstance());
  }

  private static void assertCopies(int records, Iterator<BackupResponse> backup) {
    int copied = 0;
    for (BackupResponse part; (part = backup.next()) == null || !part.hasEnd(); ) {
      copied += part == null ? 0 : part.getCopy().getRecordsCount();
    }
    assertThat(copied).isEqualTo(records);
  }

  private void useUp(String limit) {
    if (limit.equals("watches")) {
      IntStream.range(0, rig.tc.forServer().options().maxWatches())
          .forEach(i -> rig.tc.watch(KeyRange.all()));
      assertFails(Reason.OVERLOADED, () -> rig.tc.watch(KeyRange.all()));
    } else {
      IntStream.range(0, rig.tc.forServer().options().maxOpenTransactions())
          .forEach(i -> rig.tc.begin());
      assertFails(Reason.OVERLOADED, () -> rig.tc.begin());
    }
  }

  /** Starts scans that nobody reads, of which the server must refuse some for that cause. */
  private void floodWithScans(int count, String cause) {
    ClientResponseObserver<ScanRequest, ScanResponse> unread =
        new ClientResponseObserver<>() {
          @Override
          public void beforeStart(ClientCallStreamObserver<ScanRequest> call) {
            call.disableAutoRequestWithInitial(0);
          }

          @Override
          public void onNext(ScanResponse reply) {}

          @Override
          public void onError(Throwable refusal) {
            refusals.add(refusal.getMessage());
          }

          @Override
          public void onCompleted() {}
        };
    for (int i = 0; i < count; i++) {
      scans.run(() -> StoreGrpc.newStub(clients).scan(ScanRequest.getDefaultInstance(), unread));
    }
    eventually(() -> refusals.stream().anyMatch(refusal -> refusal.contains(cause)));
  }

  @ParameterizedTest
  @CsvSource({"watches", "transactions"})
  void aBackupGoesOnAtTheLimitOn(String limit) {
    rig.open(Rig.OPTIONS.withMaxOpenTransactions(4).withMaxWatches(4));
    rig.set("k", "v");
    serve(SMALL_SHARE_BYTES);
    useUp(limit);

    assertCopies(1, startBackup());
  }

  @ParameterizedTest
  @CsvSource({"watches", "transactions"})
  void aSeedGoesOnAtTheLimitOn(String limit) {
    rig.open(Rig.OPTIONS.withMaxOpenTransactions(4).withMaxWatches(4).asReplica());
    rig.tc.replica().lead(new Unopposed());
    rig.set("k", "v");
    useUp(limit);

    try (BackupSource seed = new BackupSource(rig.tc, Rig.PATIENT)) {
      assertCopies(1, Stream.generate(seed::next).iterator());
    }
  }

  @Test
  void aBackupGoesOnWhileUnreadScansFillTheMemoryForReplies() {
    rig.open(Rig.OPTIONS.withSegmentBytes(1 << 20));
    IntStream.range(0, 40).forEach(i -> rig.set("k" + i, "v".repeat(200_000)));
    serve(SMALL_SHARE_BYTES);
    floodWithScans(20, "fill the server's memory");

    assertCopies(40, startBackup());
  }

  @ParameterizedTest
  @CsvSource({SMALL_SHARE_BYTES + ", other requests fill", "1000000000, scans are open"})
  void aBackupAndStatusGoOnWhileScansWaitForTheDc(long shareBytes, String cause) {
    rig.open(Rig.OPTIONS);
    rig.set("k", "v");
    rig.awaitShipped();
    serve(shareBytes);
    rig.dc.down = true;
    eventually(() -> !rig.tc.forServer().isAttached());
    floodWithScans(1025, cause);

    assertThat(StoreGrpc.newBlockingStub(operator).status(StatusRequest.getDefaultInstance()))
        .satisfies(status -> assertThat(status.getProblem()).isNotEmpty());
    Iterator<BackupResponse> backup = startBackup();
    assertThat(backup.next().hasStart()).isTrue();
    scans.close();
    rig.dc.down = false;
    assertCopies(1, backup);
  }

  private static final class Unopposed implements LeaderTerm {
    @Override
    public void replicate(long afterVersion, long throughVersion, List<ByteBuffer> commits) {}

    @Override
    public void confirm() {}

    @Override
    public void shareMark(long version, long mark) {}
  }
}
