package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Store;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SlowReaderTest extends ProcessTest {
  private static final int RECORDS = 400;

  /** More than the server has threads, and together many times its memory. */
  private static final int STALLED_SCANS = 100;

  @Test
  void clientsThatStopReadingCostLittleAndHoldUpNoOne() {
    Child server = sandbox.serve();
    Map<byte[], byte[]> records = new TreeMap<>(Keys.ORDER);
    byte[] value = new byte[100_000];
    IntStream.range(0, RECORDS).forEach(i -> records.put(bytes(i), value));
    try (Store store = server.connect();
        Stubs slow = new Stubs(server.address())) {
      Fixtures.load(store, records, 20);
      List<Iterator<ScanResponse>> stalled = new ArrayList<>();
      for (int i = 0; i < STALLED_SCANS; i++) {
        stalled.add(slow.store.scan(ScanRequest.getDefaultInstance()));
        assertThat(stalled.get(i).hasNext()).isTrue();
      }

      Fixtures.assertHolds(store, KeyRange.all(), records);
      store.put(bytes("later"), bytes(1));
      assertThat(openTransactions(server)).isEqualTo(STALLED_SCANS);

      AtomicInteger resumed = new AtomicInteger();
      stalled.get(0).forEachRemaining(reply -> resumed.addAndGet(reply.getRecordsCount()));
      assertThat(resumed).hasValue(RECORDS);
    }
    await().atMost(Fixtures.PATIENCE).until(() -> openTransactions(server) == 0);
  }

  private static long openTransactions(Child server) {
    try (NoticeDbClient client = server.connect()) {
      return client.status().metrics().get("tc.transactions.open");
    }
  }
}
