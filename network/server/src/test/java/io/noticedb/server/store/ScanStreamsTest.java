package io.noticedb.server.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.stub.BlockingClientCall;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.proto.Lists;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Runs endless scans for clients that do not read. */
class ScanStreamsTest {
  private final AtomicLong nanos = new AtomicLong();
  private final AtomicInteger openCursors = new AtomicInteger();
  private final AtomicInteger keptAlive = new AtomicInteger();
  private final TcOptions options = TcOptions.defaults().withClock(nanos::get);
  @AutoClose private final Workers workers = new Workers("test", 1, 1);
  private final ScanStreams scans = new ScanStreams(options, workers, () -> false, () -> {});

  @AutoClose
  private final Listener server =
      new Listener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          1024,
          ServerLimits.byDefault(),
          () -> true,
          new StoreGrpc.StoreImplBase() {
            @Override
            public void scan(ScanRequest request, StreamObserver<ScanResponse> observer) {
              EntryPages.Opener<Entry> opener =
                  timeout -> {
                    Cursor cursor = new Endless();
                    return new EntryPages.Source<>(
                        cursor, keptAlive::incrementAndGet, cursor::close);
                  };
              scans.start(
                  new Call<>(observer),
                  new SerialExecutor(),
                  new EntryPages<>(
                      () -> true,
                      () -> Duration.ZERO,
                      opener,
                      8,
                      page ->
                          ScanResponse.newBuilder()
                              .addAllRecords(Lists.map(page, StoreMessages::encode))
                              .build()),
                  0);
            }
          });

  @AutoClose
  private final Connection connection = new Connection(server.address(), Credentials.NONE, 4 << 20);

  @Test
  void oneThreadServesManyAndACancelledScanClosesItsCursor() throws Exception {
    var streams = List.of(startScan(), startScan(), startScan());
    assertThat(openCursors).hasValue(3);

    streams.forEach(stream -> stream.cancel("enough", null));

    await().until(() -> openCursors.get() == 0);
  }

  @Test
  void aScanThatGoesUnreadIsEndedWithAnError() throws Exception {
    var stream = startScan();

    await()
        .until(
            () -> {
              nanos.addAndGet(options.maxTransactionIdle().toNanos());
              scans.endStalled();
              return openCursors.get() == 0;
            });

    assertThatThrownBy(
            () -> {
              while (stream.read() != null) {}
            })
        .hasMessageContaining("ABORTED: the scan went unread");
  }

  @Test
  void aReaderThatCannotReportHasLongerWhileItsWindowHidesItsProgress() throws Exception {
    var stream = startScan();
    for (int i = 0; i < 4; i++) {
      stream.read();
    }

    await()
        .until(
            () -> {
              scans.endStalled();
              return keptAlive.get() > 0; // Which shows that the transport is full.
            });
    nanos.addAndGet(options.maxTransactionIdle().toNanos() * 2);
    scans.endStalled();

    for (int i = 0; i < 100; i++) {
      assertThat(stream.read()).isNotNull();
    }
    stream.cancel("enough", null);
  }

  private BlockingClientCall<?, ScanResponse> startScan() throws Exception {
    var stream = StoreGrpc.newBlockingV2Stub(connection).scan(ScanRequest.getDefaultInstance());
    assertThat(stream.read(1, TimeUnit.MINUTES).getRecordsList()).isNotEmpty();
    return stream;
  }

  private final class Endless implements Cursor {
    Endless() {
      openCursors.incrementAndGet();
    }

    @Override
    public boolean hasNext() {
      return true;
    }

    @Override
    public Entry next() {
      return new Entry(new byte[1], new byte[10_000], 1);
    }

    @Override
    public void close() {
      openCursors.decrementAndGet();
    }
  }
}
