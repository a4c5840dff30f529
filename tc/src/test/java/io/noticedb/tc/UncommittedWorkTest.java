package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Reason;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class UncommittedWorkTest extends RigTest {
  private static final TcOptions TIGHT = Rig.OPTIONS.withUncommittedBytes(100_000);
  private static final byte[] KEY = bytes("k");
  private static final byte[] NEARLY_ALL = new byte[49_000];

  @Test
  void aTransactionThatCanNeverFitIsToldSoAndStaysAsItWas() {
    LocalTransaction tx = rig.open(TIGHT).begin();
    tx.put(KEY, bytes("v"));

    assertFails(Reason.TRANSACTION_TOO_LARGE, () -> tx.put(KEY, new byte[50_000]));
    tx.commit();
    assertThat(rig.get("k")).isEqualTo("v");
  }

  @Test
  void smallTransactionsPassLargeOnesButAreCountedToo() {
    TransactionComponent tc = rig.open(TIGHT);
    tc.begin().put(KEY, NEARLY_ALL);
    tc.begin().put(KEY, new byte[4000]);
    tc.begin().put(KEY, new byte[4000]);

    assertFails(Reason.OVERLOADED, () -> tc.begin().put(KEY, new byte[4000]));
  }

  @Test
  void everyWayOfEndingGivesTheRoomBack() {
    AtomicLong nanos = new AtomicLong();
    TransactionComponent tc = rig.open(TIGHT.withClock(nanos::get));
    filled(tc).rollback();
    filled(tc).commit();
    filled(tc).commitAsync(CommitNames.NONE, Rig.PATIENT).join();
    rig.awaitShipped();
    filled(tc);
    eventually(
        () -> {
          nanos.addAndGet(Duration.ofMinutes(2).toNanos());
          return tc.status().openTransactions() == 0;
        });

    assertThat(filled(tc).commit()).isEqualTo(3);
  }

  private static LocalTransaction filled(TransactionComponent tc) {
    LocalTransaction tx = tc.begin();
    tx.put(KEY, NEARLY_ALL);
    return tx;
  }
}
