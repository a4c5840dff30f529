package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static io.noticedb.tc.Rig.nextCommit;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.ClosedException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Watch;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class WatchTest {
  private static final Duration PATIENT = Duration.ofSeconds(30);
  private static final KeyRange WATCHED = KeyRange.prefix(bytes("w"));

  @AutoClose private final Rig rig = new Rig();
  private final AtomicLong nanos = new AtomicLong();
  private final TcOptions options =
      Rig.OPTIONS.withWatchHistory(Duration.ofMinutes(10), 1 << 30).withClock(nanos::get);

  private void fillSegmentsAndCheckpoint() {
    IntStream.range(0, 100).forEach(i -> rig.set("other", "x".repeat(1_000)));
    rig.awaitShipped();
    rig.dc.checkpoint();
    eventually(() -> rig.tc.status().checkpointVersion() == rig.tc.status().lastVersion());
  }

  @Test
  void deliversEveryCommitOfManyWritersOnceAndInOrder() throws Exception {
    rig.open(options);
    Watch watch = rig.tc.watch(WATCHED);
    assertThat(watch.poll(Duration.ZERO)).isEqualTo(new Changes(0, List.of()));
    ExecutorService writers = Executors.newFixedThreadPool(4);
    List<Future<Long>> versions =
        IntStream.range(0, 2_000)
            .mapToObj(i -> writers.submit(() -> rig.set("w" + i % 50, "v".repeat(i % 200))))
            .toList();
    writers.shutdown();

    List<Long> delivered =
        Stream.generate(() -> nextCommit(watch).version()).limit(versions.size()).toList();

    assertThat(delivered).isEqualTo(LongStream.rangeClosed(1, versions.size()).boxed().toList());
  }

  @Test
  void holdsBackACommitThatIsNotYetDurable() {
    rig.start(options.withSync(Sync.INTERVAL).withoutBackground()).step(BackgroundTask.SHIP);
    Watch watch = rig.tc.watch(WATCHED, 0);
    assertThat(watch.poll(Duration.ZERO).isProgressMark()).isTrue();

    long version = rig.set("w", "v");

    assertThat(watch.poll(Duration.ZERO)).isNull();
    rig.tc.step(BackgroundTask.KEEP_HOUSE);
    assertThat(watch.poll(Duration.ZERO))
        .isEqualTo(
            new Changes(
                version, List.of(new Change.Put(new Entry(bytes("w"), bytes("v"), version)))));
  }

  @Test
  void marksProgressPastCommitsOutsideItsRange() {
    rig.open(options);
    Watch watch = rig.tc.watch(WATCHED);
    assertThat(watch.poll(PATIENT).version()).isZero();

    long version = rig.set("other", "v");

    assertThat(watch.poll(PATIENT)).isEqualTo(new Changes(version, List.of()));
  }

  @Test
  void resumesFromTheHistoryAfterARestartUntilThatIsTooOld() {
    rig.open(options);
    long first = rig.set("w", "1");
    long second = rig.set("w", "2");
    fillSegmentsAndCheckpoint();
    rig.kill();
    rig.open(options);
    Watch slow = rig.tc.watch(WATCHED, first);

    assertThat(nextCommit(rig.tc.watch(WATCHED, first)).version()).isEqualTo(second);
    assertFails(Reason.VERSION_AHEAD, () -> rig.tc.watch(WATCHED, 1_000));

    eventually(
        () ->
            nanos.addAndGet(Duration.ofMinutes(11).toNanos()) > 0
                && rig.tc.status().logBytes() < 40_000);
    assertFails(Reason.HISTORY_GONE, () -> nextCommit(slow));
    assertFails(Reason.HISTORY_GONE, () -> rig.tc.watch(WATCHED, first));
  }

  @Test
  void keepsNoMoreHistoryThanItsBytes() {
    rig.open(options.withWatchHistory(Duration.ofMinutes(10), 30_000));

    fillSegmentsAndCheckpoint();

    eventually(() -> rig.tc.status().logBytes() <= 30_000 + (16 << 10));
    assertThat(rig.tc.status().logBytes()).isGreaterThanOrEqualTo(30_000);
  }

  @Test
  void boundsOpenWatchesAndEndsThemWithTheStore() {
    rig.open(options.withMaxWatches(1));
    rig.tc.watch(WATCHED).close();
    Watch watch = rig.tc.watch(WATCHED);
    assertFails(Reason.OVERLOADED, () -> rig.tc.watch(WATCHED));
    CompletableFuture<Long> waiting =
        CompletableFuture.supplyAsync(() -> nextCommit(watch).version());

    rig.tc.close();

    assertThatThrownBy(waiting::join).hasCauseInstanceOf(ClosedException.class);
  }
}
