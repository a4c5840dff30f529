package io.noticedb.tc;

import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static io.noticedb.tc.Rig.nextCommit;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Watch;
import io.noticedb.recovery.memory.DiskFault;
import io.noticedb.recovery.memory.FaultPlan;
import io.noticedb.recovery.memory.Operation;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class WatchRouterTest {
  private static final TcOptions OPTIONS =
      Rig.OPTIONS.withWatchHistory(Duration.ofMinutes(10), 1 << 30);

  @AutoClose private final Rig rig = new Rig();

  /** Polls only when it is woken, as a server does. */
  private final class Watcher {
    final KeyRange range;
    final LocalWatch watch;
    final Deque<Long> expected = new ArrayDeque<>();
    final AtomicBoolean woken = new AtomicBoolean(true);

    Watcher(KeyRange range) {
      this.range = range;
      watch = rig.tc.watch(range);
      watch.onReady(() -> woken.set(true));
    }

    void pollWhileWoken() {
      while (woken.getAndSet(false)) {
        for (Changes next; (next = watch.poll(Duration.ZERO)) != null; ) {
          if (!next.isProgressMark()) {
            assertThat(next.version()).isEqualTo(expected.poll());
          } else if (!expected.isEmpty()) {
            assertThat(next.version()).isLessThan(expected.peek());
          }
        }
      }
    }
  }

  @Test
  void eachWatchGetsJustItsCommitsHoweverItAndTheRouterInterleave() {
    rig.start(OPTIONS.withoutBackground()).step(BackgroundTask.SHIP);
    Random random = new Random(7);
    List<Watcher> watchers = new ArrayList<>();
    for (int step = 0; step < 3000; step++) {
      int at = random.nextInt(200);
      switch (watchers.size() < 10 ? 0 : random.nextInt(1, 12)) {
        case 0 -> watchers.add(new Watcher(KeyRange.of(key(at), key(at + 1 + random.nextInt(8)))));
        case 1 -> watchers.get(random.nextInt(watchers.size())).pollWhileWoken();
        case 2, 3 -> rig.tc.step(BackgroundTask.KEEP_HOUSE);
        case 4 -> {
          if (random.nextInt(10) == 0) {
            finish(watchers.remove(0));
          }
          rig.tc.step(BackgroundTask.SHIP);
        }
        default -> {
          boolean clears = random.nextInt(10) == 0;
          KeyRange keys = clears ? KeyRange.of(key(at), key(at + 3)) : KeyRange.only(key(at));
          long version =
              clears
                  ? rig.tc.commit(Commit.of(new Mutation.DeleteRange(keys)))
                  : rig.tc.put(key(at), new byte[random.nextInt(300) == 0 ? 70_000 : 100]);
          watchers.stream()
              .filter(it -> !it.range.intersect(keys).isEmpty())
              .forEach(it -> it.expected.add(version));
        }
      }
    }
    watchers.forEach(this::finish);
  }

  private void finish(Watcher watcher) {
    for (int step = 0; step < 5; step++) {
      rig.tc.step(BackgroundTask.KEEP_HOUSE);
    }
    watcher.pollWhileWoken();
    assertThat(watcher.expected).isEmpty();
    watcher.watch.close();
  }

  @Test
  void aWatchPassesOverOtherKeysWithoutReadingThem() {
    rig.start(OPTIONS.withoutBackground()).step(BackgroundTask.SHIP);
    Watch watch = rig.tc.watch(KeyRange.prefix("w"));
    watch.poll(Duration.ZERO);
    for (int i = 0; i < 300; i++) {
      rig.tc.step(BackgroundTask.KEEP_HOUSE);
      rig.tc.step(BackgroundTask.SHIP);
      rig.tc.put(bytes("other"), new byte[1000]);
    }
    long version = rig.set("w", "v");
    rig.tc.step(BackgroundTask.KEEP_HOUSE);

    // One poll reads far less than was written.
    assertThat(watch.poll(Duration.ZERO).version()).isEqualTo(version);
  }

  /** It would take minutes to find each of the watches for each of the writes. */
  @Test
  void watchesThatNobodyPollsDoNotHoldUpAnotherAfterALargeCommit() {
    rig.stepped(OPTIONS);
    IntStream.range(1, 10_000).forEach(i -> rig.tc.watch(KeyRange.all()));
    Watcher watcher = new Watcher(KeyRange.prefix("w"));
    rig.tc.step(BackgroundTask.KEEP_HOUSE);
    watcher.pollWhileWoken();
    Commit large = Commit.of();
    IntStream.range(0, 150_000).forEach(i -> large.put(bytes("k" + i), new byte[0]));

    rig.tc.commit(large);
    rig.ship();
    watcher.expected.add(rig.set("w", "v"));

    finish(watcher);
  }

  @Test
  void anIdleWatchKeepsItsPlaceWhenTheRouterFailsToRead() {
    SimulatedDisk disk = new SimulatedDisk();
    rig.directory = disk.directory("tc");
    rig.stepped(Rig.OPTIONS);
    Watcher watcher = new Watcher(KeyRange.prefix("w"));
    rig.tc.step(BackgroundTask.KEEP_HOUSE);
    watcher.pollWhileWoken();
    for (int i = 0; i < 400; i++) {
      rig.tc.put(bytes("other"), new byte[1000]);
      rig.tc.step(BackgroundTask.KEEP_HOUSE);
      rig.ship();
    }
    rig.dc.checkpoint();
    eventually(
        () -> {
          rig.pass(1000);
          rig.ship();
          return rig.tc.status().logBytes() < 40_000;
        });
    watcher.expected.add(rig.set("w", "v"));

    disk.setFaultPlan(call -> call.operation() == Operation.READ ? DiskFault.IO_ERROR : null);
    rig.tc.step(BackgroundTask.KEEP_HOUSE);
    disk.setFaultPlan(FaultPlan.NONE);

    finish(watcher);
  }

  @Test
  void aCallerMayChangeWhatItsWatchGave() {
    rig.open(OPTIONS);
    List<Watch> watches = List.of(rig.tc.watch(KeyRange.all()), rig.tc.watch(KeyRange.all()));
    rig.set("k", "v");

    for (Watch watch : watches) {
      Change.Put put = (Change.Put) nextCommit(watch).changes().get(0);
      assertThat(put.entry().keyText() + put.entry().valueText()).isEqualTo("kv");
      put.entry().key()[0]++;
      put.entry().value()[0]++;
    }
  }

  @Test
  void waitingWatchesWakeForEachOfTheirCommitsAmongTenThousand() {
    rig.open(OPTIONS);
    IntStream.range(4, 10_000).forEach(i -> rig.tc.watch(KeyRange.prefix("idle/" + i)));

    Rig.inParallel(
        4,
        at -> {
          watchOwnPuts(key(at));
          return true;
        });
  }

  private void watchOwnPuts(byte[] key) {
    Watch watch = rig.tc.watch(KeyRange.only(key));
    for (int i = 0; i < 200; i++) {
      CompletableFuture<Long> put = CompletableFuture.supplyAsync(() -> rig.tc.put(key, key));
      assertThat(nextCommit(watch).version()).isEqualTo(put.join());
    }
  }

  private static byte[] key(int number) {
    return new byte[] {(byte) (number >> 8), (byte) number};
  }
}
