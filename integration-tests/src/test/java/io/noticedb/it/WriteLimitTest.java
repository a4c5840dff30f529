package io.noticedb.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.noticedb.api.Limits;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.cli.Main;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.Mutation;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WriteLimitTest extends ProcessTest {
  private static final int KEY_BYTES = 6;

  @Test
  void theLimitThatBeginGivesHoldsUnderASmallHeap() {
    Child server =
        sandbox.start(
            Map.of("NOTICEDB_LISTEN", Sandbox.ANY_PORT),
            Sandbox.java("-Xmx192m", Main.class.getName(), "serve"));
    try (Stubs stubs = new Stubs(server.address());
        Store store = server.connect()) {
      long limit = stubs.store.begin(BeginRequest.getDefaultInstance()).getMaxWriteBytes();
      assertThat(limit).isGreaterThan(Limits.MAX_KEY_BYTES + Limits.MAX_VALUE_BYTES);

      for (int writeBytes : new int[] {1000, 1 << 20}) {
        assertThat(stubs.commit(ByteString.EMPTY, puts(limit, writeBytes))).isPositive();
        store.run(transaction -> fill(transaction, limit, writeBytes));
      }

      assertThat(
              Stubs.assertStatus(
                  Status.Code.INVALID_ARGUMENT,
                  "TRANSACTION_TOO_LARGE",
                  () -> stubs.commit(ByteString.EMPTY, puts(limit * 3 / 2, 1 << 20))))
          .contains(limit + " bytes");
      try (Transaction transaction = store.begin()) {
        assertThatThrownBy(() -> fill(transaction, limit * 3 / 2, 1 << 20))
            .hasMessageContaining(limit + " bytes");
        assertThat(transaction.commit()).isPositive();
      }
    }
  }

  private static Mutation[] puts(long bytes, int writeBytes) {
    return IntStream.range(0, (int) (bytes / writeBytes))
        .mapToObj(i -> Stubs.put("%06d".formatted(i), writeBytes - KEY_BYTES))
        .toArray(Mutation[]::new);
  }

  private static void fill(Transaction transaction, long bytes, int writeBytes) {
    String value = "v".repeat(writeBytes - KEY_BYTES);
    for (int i = 0; i < bytes / writeBytes; i++) {
      transaction.put("%06d".formatted(i), value);
    }
  }
}
