package io.noticedb.it.contract;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.texts;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.it.harness.Fixtures;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** The largest of everything is accepted, and one byte more is refused with the figures. */
interface LimitsContract extends StoreUnderTest {
  @Test
  default void theLargestRecordComesBack() {
    byte[] key = new byte[Limits.MAX_KEY_BYTES];
    byte[] value = new byte[Limits.MAX_VALUE_BYTES];
    new Random(1).nextBytes(value);
    store().put(key, value);

    assertThat(store().get(key)).isEqualTo(value);
    Fixtures.assertHolds(store(), KeyRange.all(), Map.of(key, value));
  }

  @Test
  default void anOversizedKeyOrValueLeavesTheTransactionAsItWas() {
    byte[] longKey = new byte[Limits.MAX_KEY_BYTES + 1];
    byte[] longValue = new byte[Limits.MAX_VALUE_BYTES + 7];
    assertFails(Reason.KEY_TOO_LARGE, () -> store().get(longKey));
    assertFails(Reason.KEY_TOO_LARGE, () -> store().delete(longKey));
    assertFails(Reason.VALUE_TOO_LARGE, () -> store().put(bytes("a"), longValue));
    try (Transaction tx = store().begin()) {
      tx.put(bytes("a"), bytes(1));
      assertThat(assertFails(Reason.KEY_TOO_LARGE, () -> tx.put(longKey, bytes(2))))
          .contains(" 1 over");
      assertThat(assertFails(Reason.VALUE_TOO_LARGE, () -> tx.put(bytes("a"), longValue)))
          .contains(" 7 over");
      tx.commit();
    }
    assertThat(texts(store().scan(Scan.all()))).containsExactly("a=1");
  }

  @Test
  default void aFullTransactionRefusesTheNextWriteAndStillCommits() {
    byte[] value = new byte[Limits.MAX_VALUE_BYTES - 1];
    int count = Limits.DEFAULT_TRANSACTION_BYTES / Limits.MAX_VALUE_BYTES;
    try (Transaction tx = store().begin()) {
      for (int i = 0; i < count; i++) {
        tx.put(new byte[] {(byte) i}, value);
      }
      assertThat(assertFails(Reason.TRANSACTION_TOO_LARGE, () -> tx.put(bytes("ab"), bytes("c"))))
          .contains(" 3 over");
      tx.put(new byte[] {0}, value); // Replacing a value takes no more room.
      tx.commit();
    }
    assertThat(store().scan(Scan.all().keysOnly()).toList()).hasSize(count);
  }
}
