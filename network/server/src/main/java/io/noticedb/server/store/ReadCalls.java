package io.noticedb.server.store;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.Limits;
import io.noticedb.api.Revision;
import io.noticedb.api.Scan;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.ServedCall;
import io.noticedb.rpc.server.StreamingCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.ServerAccess;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Runs gets and scans: from memory on the caller's thread if it can, and otherwise on workers. */
record ReadCalls(ServerAccess tc, Transactions transactions, ScanStreams scans, Workers readers) {
  /** What a reply is taken to add to each key and value. */
  private static final int RECORD_BYTES = 8;

  /** Counted for each key of a getAll, so that a run of absent ones keeps no thread for long. */
  private static final int RESULT_BYTES = 256;

  /** Each read is given the transaction that it is in, or null to take the newest commit. */
  void get(
      @Nullable ServedTransaction served,
      byte[] key,
      ServedCall call,
      Consumer<@Nullable Entry> reply) {
    PointRead read = new PointRead(tc, served, key, call, reply);
    if (!read.tryAnswer()) {
      read.answerLater(readers);
    }
  }

  /** Reads a key in a snapshot, and ends that. */
  void getOnce(
      LocalTransaction snapshot, byte[] key, ServedCall call, Consumer<@Nullable Entry> reply) {
    get(
        ServedTransaction.forOneRead(snapshot),
        key,
        new SnapshotCall(call, snapshot),
        entry -> {
          snapshot.rollback();
          reply.accept(entry);
        });
  }

  void revisionBefore(
      byte[] key, long version, ServedCall call, Consumer<@Nullable Revision> reply) {
    DcWait.submit(
        tc,
        readers,
        new SerialExecutor(),
        key.length,
        call,
        wait -> reply.accept(tc.revisionBefore(key, version, wait)));
  }

  void readAhead(byte[] transactionId, List<byte[]> keys, Predicate<@Nullable Entry> reader) {
    ServedTransaction served = transactions.require(transactionId);
    served.serial.tryRun(
        () -> {
          for (byte[] key : keys) {
            CachedRead found = served.local.getCached(key);
            if (found == null || !reader.test(found.entry())) {
              return false;
            }
          }
          return true;
        });
  }

  <R> void getAll(
      @Nullable ServedTransaction served,
      List<byte[]> keys,
      long maxWaitMillis,
      StreamingCall<R> call,
      Function<List<@Nullable Entry>, R> encoder) {
    EntryPages.Opener<@Nullable Entry> opener =
        wait -> {
          keys.forEach(Limits::checkKey);
          LocalTransaction snapshot = served == null ? tc.begin(true, wait.get()) : served.local;
          return new EntryPages.Source<@Nullable Entry>(
              new KeyLookups(tc, snapshot, keys, wait),
              snapshot::keepAlive,
              served == null ? snapshot::rollback : () -> {});
        };
    EntryPages<@Nullable Entry, R> pages =
        new EntryPages<@Nullable Entry, R>(
            tc::isAttached, () -> call.timeout(maxWaitMillis), opener, RESULT_BYTES, encoder);
    start(served, call, pages, 0);
  }

  <R> void scan(
      @Nullable ServedTransaction served,
      Scan scan,
      long scanId,
      long maxWaitMillis,
      StreamingCall<R> call,
      Function<List<Entry>, R> encoder) {
    EntryPages.Opener<Entry> opener =
        wait -> {
          LocalTransaction snapshot = served == null ? tc.begin(true, wait.get()) : served.local;
          Cursor cursor =
              served == null ? snapshot.scanOnce(scan, wait) : snapshot.scan(scan, wait);
          return new EntryPages.Source<>(cursor, snapshot::keepAlive, cursor::close);
        };
    EntryPages<Entry, R> pages =
        new EntryPages<>(
            tc::isAttached, () -> call.timeout(maxWaitMillis), opener, RECORD_BYTES, encoder);
    start(served, call, pages, scanId);
  }

  void scanShort(
      @Nullable ServedTransaction given,
      Scan scan,
      ServedCall call,
      Predicate<EntryBuffer> reader,
      Consumer<Boolean> reply) {
    if (given != null) {
      new ShortScan(tc, readers, given, scan, call, reader, reply).start();
      return;
    }
    Consumer<Duration> begin =
        wait -> {
          LocalTransaction snapshot = tc.begin(true, wait);
          new SnapshotCall(call, snapshot)
              .runOrFail(
                  () ->
                      scanShort(ServedTransaction.forOneRead(snapshot), scan, call, reader, reply));
        };
    if (tc.isAttached()) {
      begin.accept(Duration.ZERO);
    } else {
      DcWait.submit(tc, readers, new SerialExecutor(), 0, call, begin);
    }
  }

  /** Null outside a transaction. Throws if the transaction is not open. */
  @Nullable ServedTransaction find(byte[] transactionId) {
    return transactionId.length == 0 ? null : transactions.require(transactionId);
  }

  private <R> void start(
      @Nullable ServedTransaction served, StreamingCall<R> call, EntryPages<?, R> pages, long id) {
    if (served == null) {
      scans.start(call, new SerialExecutor(), pages, id);
    } else {
      scans.start(call, served.serial, pages.closing(served::endIfForOneRead), id);
    }
  }
}
