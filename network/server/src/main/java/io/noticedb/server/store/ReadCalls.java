package io.noticedb.server.store;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.protobuf.ByteString;
import io.noticedb.api.Scan;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.KeepAliveRequest;
import io.noticedb.proto.v1.KeepAliveResponse;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.rpc.MultiplexLimits;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.UnaryCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.server.store.ScanReplies.Opened;
import io.noticedb.server.store.ScanReplies.Opener;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.TransactionComponent;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;

/**
 * Serves Get, GetAll, Scan and backups. Each method starts on a transport thread, and must not
 * block it.
 */
final class ReadCalls {
  private static final int MOST_BACKUPS = 2;

  private final Semaphore backupTurns = new Semaphore(MOST_BACKUPS);
  private final TransactionComponent tc;
  private final Transactions transactions;
  private final ScanStreams scans;
  private final Workers readers;

  ReadCalls(
      TransactionComponent tc, Transactions transactions, ScanStreams scans, Workers readers) {
    this.tc = tc;
    this.transactions = transactions;
    this.scans = scans;
    this.readers = readers;
  }

  /** Answers from memory on this thread if it can. Only a read that has to wait takes a worker. */
  void get(GetRequest request, UnaryCall<GetResponse> call) {
    ByteString id = request.getTransactionId();
    PointRead read =
        new PointRead(tc, id.isEmpty() ? null : transactions.require(id), request, call);
    if (!read.tryAnswer()) {
      read.answerLater(readers);
    }
  }

  /** Reads keys in turn, for as long as that needs no wait and the results stay short. */
  void readAhead(GetAllRequest request, UnaryCall<List<GetResponse>> call) {
    ServedTransaction served = transactions.require(request.getTransactionId());
    List<GetResponse> results = new ArrayList<>();
    served.lane.tryRun(() -> addAtHand(served.local, request.getKeysList(), results));
    call.reply(results);
  }

  /** True if every key got its result. */
  private static boolean addAtHand(
      LocalTransaction transaction, List<ByteString> keys, List<GetResponse> results) {
    int room = MultiplexLimits.MAX_READ_AHEAD_BYTES;
    for (ByteString key : keys) {
      CachedRead found = transaction.getAtHand(key.toByteArray());
      if (found == null) {
        return false;
      }
      GetResponse result = StoreMessages.encodeResult(found.entry());
      room -= result.getSerializedSize();
      if (room < 0) {
        return false;
      }
      results.add(result);
    }
    return true;
  }

  void getAll(GetAllRequest request, Call<GetAllResponse> call) {
    List<ByteString> keys = request.getKeysList();
    Supplier<DcWait> waits = waits(call, request.getMaxWaitMillis());
    if (request.getTransactionId().isEmpty()) {
      scans.start(
          call,
          new SerialExecutor(),
          new GetAllReplies(
              tc, keys, waits, wait -> tc.begin(true, wait), LocalTransaction::rollback));
    } else {
      ServedTransaction served = transactions.require(request.getTransactionId());
      scans.start(
          call,
          served.lane,
          new GetAllReplies(tc, keys, waits, wait -> served.local, borrowed -> {}));
    }
  }

  void scan(ScanRequest request, Call<ScanResponse> call) {
    Scan scan = StoreMessages.decode(request);
    Supplier<DcWait> waits = waits(call, request.getMaxWaitMillis());
    long id = request.getScanId();
    long idleMillis =
        id == 0 ? 0 : Math.max(1, MILLISECONDS.convert(tc.options().maxTransactionIdle()));
    if (request.getTransactionId().isEmpty()) {
      Opener alone =
          wait -> {
            LocalTransaction own = tc.begin(true, wait.get());
            return new Opened(own.scanOnce(scan, wait), own::keepAlive);
          };
      scans.start(call, new SerialExecutor(), new ScanReplies(alone, waits, idleMillis), id);
    } else {
      ServedTransaction served = transactions.require(request.getTransactionId());
      Opener within = wait -> new Opened(served.local.scan(scan, wait), served.local::keepAlive);
      scans.start(call, served.lane, new ScanReplies(within, waits, idleMillis), id);
    }
  }

  /** A transaction's scan may have been sent whole, and its reader still be at work on it. */
  void keepAlive(KeepAliveRequest request, UnaryCall<KeepAliveResponse> call) {
    ByteString id = request.getTransactionId();
    ServedTransaction served = id.isEmpty() ? null : transactions.find(TransactionId.decode(id));
    if (served != null) {
      served.local.keepAlive();
    }
    scans.keepAlive(request.getScanId());
    call.reply(KeepAliveResponse.getDefaultInstance());
  }

  void backup(BackupRequest request, Call<BackupResponse> call) {
    Supplier<DcWait> waits = waits(call, request.getMaxWaitMillis());
    scans.startBackup(call, new BackupReplies(tc, tc.backupReads(), request, backupTurns, waits));
  }

  private Supplier<DcWait> waits(Call<?> call, int maxWaitMillis) {
    return () -> new DcWait(tc::isAttached, call.timeout(Integer.toUnsignedLong(maxWaitMillis)));
  }
}
