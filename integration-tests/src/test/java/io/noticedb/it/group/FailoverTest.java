package io.noticedb.it.group;

import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Store;
import io.noticedb.api.UnavailableException;
import io.noticedb.api.Watch;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Trio;
import io.noticedb.it.harness.Watching;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The client and the commands, while real replicas are killed and paused beneath them. */
@Tag("group")
class FailoverTest extends ProcessTest {
  private static final int COMMITS_PER_PHASE = 100;

  private final AtomicBoolean ending = new AtomicBoolean();
  private final AtomicLong adds = new AtomicLong();
  private final AtomicLong transactions = new AtomicLong();
  private final List<Future<?>> workers = new ArrayList<>();
  private final Map<String, Long> pids = new HashMap<>();
  private Trio trio;

  @BeforeEach
  void startGroup() {
    trio = new Trio(sandbox);
    Trio.NAMES.forEach(this::start);
    Trio.NAMES.forEach(trio::awaitReady);
  }

  @AfterEach
  void endWork() {
    ending.set(true);
  }

  @Test
  void commitsApplyOnceAndAWatchSeesEachThroughAKillAndAPause() throws Exception {
    try (Store store = trio.connect();
        Watch watch = store.watch(KeyRange.prefix("adds"))) {
      for (int i = 0; i < 4; i++) {
        repeat(adds, () -> store.add("adds", 1));
      }
      repeat(transactions, () -> increment(store, "transactions"));
      Future<?> watcher = inThread(() -> expectEverySum(watch));
      awaitProgress();

      String killed = trio.leader();
      trio.kill(killed);
      awaitProgress();
      start(killed);
      trio.awaitReady(killed);

      String paused = trio.leader();
      signal(paused, "STOP");
      awaitProgress();
      signal(paused, "CONT");
      patiently().until(() -> trio.metric(paused, "group.leader") == 0);
      awaitProgress();

      ending.set(true);
      for (Future<?> worker : workers) {
        worker.get();
      }
      assertThat(store.get("adds")).isEqualTo(adds.toString());
      assertThat(store.get("transactions")).isEqualTo(transactions.toString());
      store.put("adds", "end");
      watcher.get();
    }
  }

  @Test
  void commandsFollowTheLeaderUntilOnlyAMinorityIsLeft() {
    String leader = trio.leader();
    List<String> followers = trio.followers();
    String all = String.join(",", address(leader), address(followers, 0), address(followers, 1));
    Map<String, String> group = Map.of("NOTICEDB_SERVER", all);
    Child watch = sandbox.noticedb(group, "watch", "--after", "0", "--limit", "2");

    sandbox.run("put", "k", "before", "--server", address(followers, 0)).succeeds();
    assertThat(sandbox.run(group, "backup", "saved").succeeds()).contains("(full)");
    patiently().until(() -> watch.out().contains("before"));
    trio.kill(leader);
    sandbox.run(group, "put", "k", "after").succeeds();

    assertThat(watch.succeeds()).containsOnlyOnce("before").containsOnlyOnce("after");
    assertThat(sandbox.run(group, "backup", "saved").succeeds()).contains("incremental");
    assertThat(sandbox.run("get", "k", "--server", all).succeeds()).isEqualTo("after");

    trio.kill(followers.get(0));
    patiently().until(() -> trio.metric(followers.get(1), "group.leader") == 0);
    ClientOptions hasty = ClientOptions.defaults().withTimeout(Duration.ofSeconds(3));
    try (NoticeDbClient client = NoticeDbClient.connect(all, hasty)) {
      assertThat(client.status().address()).isEqualTo(address(followers, 1));
      assertThatThrownBy(() -> client.put("k", "never"))
          .isInstanceOf(UnavailableException.class)
          .hasMessageContainingAll(
              address(leader) + " gave no answer", address(followers, 1) + " does not lead");
    }
  }

  private static void increment(Store store, String key) {
    store.run(
        tx -> {
          long old = Long.parseLong(Objects.requireNonNullElse(tx.get(key), "0"));
          tx.put(key, Long.toString(old + 1));
        });
  }

  private void expectEverySum(Watch watch) {
    long sum = 0;
    List<String> next = Watching.describe(Watching.nextCommit(watch));
    while (!next.contains("adds=end")) {
      sum++;
      assertThat(next).containsExactly("adds=" + sum);
      next = Watching.describe(Watching.nextCommit(watch));
    }
    assertThat(sum).isEqualTo(adds.get());
  }

  private void repeat(AtomicLong count, Runnable commit) {
    workers.add(
        inThread(
            () -> {
              while (!ending.get()) {
                commit.run();
                count.incrementAndGet();
              }
            }));
  }

  private static Future<?> inThread(Runnable work) {
    FutureTask<?> task = new FutureTask<>(work, null);
    new Thread(task).start();
    return task;
  }

  /** Throws what any worker has thrown. */
  private void awaitProgress() {
    long addsGoal = adds.get() + COMMITS_PER_PHASE;
    long transactionsGoal = transactions.get() + COMMITS_PER_PHASE;
    patiently()
        .until(
            () -> {
              for (Future<?> worker : workers) {
                if (worker.isDone()) {
                  worker.get();
                }
              }
              return adds.get() >= addsGoal && transactions.get() >= transactionsGoal;
            });
  }

  /** Notes which of this JVM's children the replica is. */
  private void start(String name) {
    List<ProcessHandle> before = ProcessHandle.current().children().toList();
    trio.start(name);
    List<ProcessHandle> started =
        ProcessHandle.current().children().filter(child -> !before.contains(child)).toList();
    assertThat(started).hasSize(1);
    pids.put(name, started.get(0).pid());
  }

  private void signal(String name, String signal) {
    String command = "kill -%s %s".formatted(signal, pids.get(name));
    sandbox.start(Map.of(), List.of("sh", "-c", command)).succeeds();
  }

  private String address(String name) {
    return trio.address(name);
  }

  private String address(List<String> names, int index) {
    return address(names.get(index));
  }
}
