package io.noticedb.it.contract;

import static io.noticedb.it.harness.Fixtures.PATIENCE;
import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Watching.assertNext;
import static io.noticedb.it.harness.Watching.describe;
import static io.noticedb.it.harness.Watching.nextCommit;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Watch;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A watch delivers whole commits in order, with no gap or repeat. */
interface WatchContract extends StoreUnderTest {
  @Test
  default void everyKindOfChangeArrivesCutToTheRange() {
    long before = store().put("w/before", "x");
    KeyRange range = KeyRange.prefix("w/");
    try (Watch watch = store().watch(range)) {
      assertThat(watch.poll(Duration.ZERO)).isEqualTo(new Changes(before, List.of()));
      long empty = store().put("w/empty", "");
      store().put("outside", "x");
      long deleted = store().delete("w/empty");
      long mixed =
          store().commit(Commit.of(new Mutation.DeleteRange(KeyRange.all())).add(bytes("w/n"), 4));

      assertNext(watch, empty, "w/empty=");
      assertNext(watch, deleted, "-w/empty");
      assertNext(watch, mixed, "-" + range, "w/n=4");
    }
  }

  @Test
  default void aWatchStartsAfterAnyKeptVersionButNoFutureOne() {
    long first = store().put("k", "1");
    long second = store().put("k", "2");
    try (Watch watch = store().watch(KeyRange.all(), first)) {
      assertNext(watch, second, "k=2");
    }
    assertFails(Reason.VERSION_AHEAD, () -> store().watch(KeyRange.all(), second + 1000));
    assertFails(Reason.VERSION_AHEAD, () -> store().watch(KeyRange.all(), -1));
  }

  @Test
  default void commitsElsewhereShowAsProgress() {
    try (Watch watch = store().watch(KeyRange.prefix("quiet"))) {
      assertThat(watch.poll(PATIENCE).isProgressMark()).isTrue();
      assertThat(watch.poll(Duration.ZERO)).isNull();
      long version = store().put("loud", "");
      assertThat(watch.poll(Duration.ofSeconds(Long.MAX_VALUE)))
          .isEqualTo(new Changes(version, List.of()));
    }
  }

  @Test
  default void aCommitLargerThanAMessageArrivesWhole() {
    Commit commit = Commit.of();
    IntStream.range(0, 3).forEach(i -> commit.put(bytes(i), new byte[Limits.MAX_VALUE_BYTES]));
    IntStream.range(3, 2000).forEach(i -> commit.put(bytes(i), bytes(i)));
    try (Watch watch = store().watch(KeyRange.all())) {
      store().commit(commit);
      List<Entry> seen =
          nextCommit(watch).changes().stream().map(put -> ((Change.Put) put).entry()).toList();
      assertThat(seen).isEqualTo(store().scan(Scan.all()).toList());
    }
  }

  @Test
  default void anExpiredKeyIsGoneAndWatchersHearOfIt() {
    try (Watch watch = store().watch(KeyRange.all())) {
      assertNext(watch, store().put("brief", "v", Duration.ofNanos(1)), "brief=v");
      assertThat(describe(nextCommit(watch))).containsExactly("-brief");
      assertThat(store().scan(Scan.all()).toList()).isEmpty();
    }
  }

  @Test
  default void closingAWatchEndsAnotherThreadsPoll() {
    Watch watch = store().watch(KeyRange.all());
    AtomicReference<Reason> reason = new AtomicReference<>();
    Thread poller =
        new Thread(
            () ->
                reason.set(
                    catchThrowableOfType(NoticeDbException.class, () -> nextCommit(watch))
                        .reason()));
    poller.start();
    await().atMost(PATIENCE).until(() -> poller.getState() == Thread.State.TIMED_WAITING);
    watch.close();
    await().atMost(PATIENCE).until(() -> reason.get() == Reason.CLOSED);
  }
}
