package io.noticedb.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.move.RangeStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Moves between real DCs, with every thread running. */
public class LayoutTest {
  private static final int ACCOUNTS = 40;
  private static final List<String> DCS = List.of("a", "b", "c");

  @TempDir Path folder;

  @Test
  void transfersAuditsAndAWatchGoOnAcrossMoves() {
    try (Servers servers = new Servers(folder)) {
      Store store = servers.tc;
      long start = fill(store);
      AtomicBoolean moving = new AtomicBoolean(true);
      List<CompletableFuture<Integer>> tellers =
          IntStream.range(0, 2)
              .mapToObj(
                  seed ->
                      CompletableFuture.supplyAsync(
                          () -> transfer(store, new Random(seed), moving),
                          task -> new Thread(task).start()))
              .toList();
      try (Transaction before = store.beginAt(start);
          Watch watch = store.watch(KeyRange.all(), start)) {
        Random random = new Random(7);
        try {
          for (int move = 0; move < 12; move++) {
            int first = random.nextInt(ACCOUNTS);
            servers.move(
                KeyRange.of(key(first), key(first + 1 + random.nextInt(ACCOUNTS))),
                DCS.get(move % 3));
          }
        } finally {
          moving.set(false);
        }
        int transfers = tellers.stream().mapToInt(CompletableFuture::join).sum();

        assertThat(before.scan(Scan.all()).toList())
            .hasSize(ACCOUNTS)
            .allMatch(entry -> entry.valueText().equals("100"));
        assertThat(transfers).isPositive();
        for (int seen = 0; seen < transfers; ) {
          seen += watch.poll(Duration.ofSeconds(30)).isProgressMark() ? 0 : 1;
        }
      }
    }
  }

  @Test
  void aDcFromBeforeAMoveIsRefusedThoughItLacksNoCommit() throws IOException {
    moveAndPutBack("b");

    try (Servers servers = new Servers(folder)) {
      await()
          .until(
              () ->
                  servers.tc.alarms().stream()
                      .anyMatch(alarm -> alarm.kind() == Alarm.Kind.DC_REFUSED));
    }
  }

  @Test
  void aTcFromBeforeAMoveIsRefusedThoughItLacksNoCommit() throws IOException {
    moveAndPutBack("tc");

    try (Servers servers = new Servers(folder)) {
      await().until(servers.tc::hasFailed);
      assertThat(servers.tc.fatalFailure().join()).hasMessageContaining("layout");
    }
  }

  private void moveAndPutBack(String party) throws IOException {
    try (Servers servers = new Servers(folder)) {
      fill(servers.tc);
      servers.move(KeyRange.from(key(30)), "b");
    }
    StoredFormatTest.copy(folder.resolve(party), folder.resolve("old"));
    try (Servers servers = new Servers(folder)) {
      servers.move(KeyRange.from(key(20)), "b");
    }
    Files.move(folder.resolve(party), folder.resolve("new"));
    Files.move(folder.resolve("old"), folder.resolve(party));
  }

  /** Never change the stored one. For a new format, run {@link #main} with a new folder. */
  @Test
  void aStoredLayoutOfFormat2OpensWhole() throws IOException {
    StoredFormatTest.copy(Path.of("src/test/resources/formats/2-layout"), folder);

    try (Servers servers = new Servers(folder)) {
      servers.awaitServing();
      assertThat(servers.tc.scan(Scan.all()).toList()).hasSize(ACCOUNTS);
      assertThat(servers.tc.forLayout().survey().ranges(false))
          .extracting(RangeStatus::address)
          .containsExactly("a", "b", "c", "b");
    }
  }

  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[0]);
    try (Servers servers = new Servers(folder)) {
      fill(servers.tc);
      servers.move(KeyRange.from(key(10)), "b");
      servers.move(KeyRange.of(key(20), key(30)), "c");
    }
    for (String party : List.of("tc", "a", "b", "c")) {
      Files.deleteIfExists(folder.resolve(party).resolve("reserve"));
    }
  }

  private static long fill(Store store) {
    Commit commit = Commit.of();
    IntStream.range(0, ACCOUNTS).forEach(i -> commit.put(key(i), "100".getBytes(UTF_8)));
    return store.commit(commit);
  }

  /** Returns how many transfers it made. */
  private static int transfer(Store store, Random random, AtomicBoolean goOn) {
    int made = 0;
    for (; goOn.get(); made++) {
      int from = random.nextInt(ACCOUNTS);
      int to = (from + 1 + random.nextInt(ACCOUNTS - 1)) % ACCOUNTS;
      store.run(
          tx -> {
            add(tx, from, -1);
            add(tx, to, 1);
          });
      assertThat(
              store.scan(Scan.all()).toList().stream()
                  .mapToInt(entry -> Integer.parseInt(entry.valueText()))
                  .sum())
          .isEqualTo(100 * ACCOUNTS);
    }
    return made;
  }

  private static void add(Transaction tx, int account, int amount) {
    String key = new String(key(account), UTF_8);
    tx.put(key, Integer.toString(Integer.parseInt(tx.get(key)) + amount));
  }

  private static byte[] key(int account) {
    return "k%02d".formatted(account).getBytes(UTF_8);
  }

  /** Three DCs, and a TC that is told only of the first. */
  private static final class Servers implements AutoCloseable {
    final Map<String, DataEngine> dcs = new HashMap<>();
    final TransactionComponent tc;

    Servers(Path folder) {
      DCS.forEach(
          dc ->
              dcs.put(
                  dc,
                  DataEngine.open(
                      DiskDirectory.at(folder.resolve(dc)),
                      DcOptions.defaults().withSegmentBytes(32 << 10),
                      new MetricRegistry(),
                      FailPoints.none())));
      tc =
          TransactionComponent.open(
              DiskDirectory.at(folder.resolve("tc")),
              RangeMap.of("a"),
              dcs::get,
              TcOptions.defaults()
                  .withReadCache(false)
                  .withHistory(Duration.ofHours(1))
                  .withSegmentBytes(32 << 10),
              new MetricRegistry(),
              FailPoints.none());
    }

    void awaitServing() {
      await()
          .pollInSameThread()
          .pollDelay(Duration.ZERO)
          .until(
              () ->
                  tc.forLayout().survey().ranges(false).stream()
                      .allMatch(range -> range.state() == RangeStatus.State.SERVING));
    }

    void move(KeyRange range, String to) {
      awaitServing();
      assertThat(tc.forLayout().changes().move(range, to).await(Duration.ofMinutes(1))).isTrue();
    }

    @Override
    public void close() {
      tc.close();
      dcs.values().forEach(DataEngine::close);
    }
  }
}
