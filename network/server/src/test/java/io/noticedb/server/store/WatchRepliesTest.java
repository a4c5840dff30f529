package io.noticedb.server.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.proto.WatchMessages;
import io.noticedb.tc.TestTc;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WatchRepliesTest {
  private static final int WINDOW_BYTES = 50_000;
  private static final int LONGEST_VALUE = 20_000;
  private static final KeyRange WATCHED = KeyRange.of(new byte[] {10}, new byte[] {100});

  private long mostNeededBytes;

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2, 3})
  void aSmallWindowSendsEachChangeOnceAndHoldsLittle(long seed) {
    Random random = new Random(seed);
    try (TransactionComponent tc = TestTc.inMemory()) {
      for (int i = 0; i < 30; i++) {
        tc.commit(randomCommit(random));
      }
      long last = tc.put(new byte[] {50}, new byte[0]);

      List<String> whole = read(tc, last, Long.MAX_VALUE, () -> false);
      assertThat(mostNeededBytes).isGreaterThan(8 * WINDOW_BYTES);
      assertThat(read(tc, last, WINDOW_BYTES, () -> random.nextInt(4) == 0)).isEqualTo(whole);
      assertThat(mostNeededBytes).isLessThan(3 * WINDOW_BYTES);
    }
  }

  private static Commit randomCommit(Random random) {
    Commit commit = Commit.of();
    for (int i = random.nextInt(3); i > 0; i--) {
      byte start = (byte) random.nextInt(120);
      commit.write(new Mutation.DeleteRange(KeyRange.prefix(new byte[] {start})));
    }
    for (int i = 1 << random.nextInt(8); i > 0; i--) {
      commit.put(new byte[] {(byte) random.nextInt(120)}, new byte[random.nextInt(LONGEST_VALUE)]);
    }
    return commit;
  }

  /** A line for each change, and one for the end of each commit. */
  private List<String> read(
      TransactionComponent tc, long last, long windowBytes, BooleanSupplier letGo) {
    WatchReplies replies =
        new WatchReplies(
            after -> tc.forServer().watch(WATCHED, after, false, Duration.ZERO), 0L, windowBytes);
    List<String> lines = new ArrayList<>();
    mostNeededBytes = 0;
    for (long sent = replies.greet().version(); sent < last; ) {
      while (!replies.hasNext()) {
        replies.fetch();
      }
      mostNeededBytes = Math.max(mostNeededBytes, replies.neededBytes());
      WatchReplies.Part reply = replies.next();
      reply
          .changes()
          .forEach(
              change ->
                  lines.add(reply.version() + ": " + WatchMessages.encode(change).hashCode()));
      if (!reply.continued() && !reply.changes().isEmpty()) {
        sent = reply.version();
        lines.add("end of " + sent);
      }
      if (letGo.getAsBoolean()) {
        replies.release();
      }
    }
    replies.release();
    return lines;
  }
}
