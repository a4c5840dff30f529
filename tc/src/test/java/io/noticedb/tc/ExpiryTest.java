package io.noticedb.tc;

import static io.noticedb.tc.Rig.add;
import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.deleteRange;
import static io.noticedb.tc.Rig.eventually;
import static io.noticedb.tc.Rig.keysOf;
import static io.noticedb.tc.Rig.put;
import static io.noticedb.tc.Rig.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Change;
import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Watch;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ExpiryTest extends RigTest {
  private static final long HOUR_MILLIS = 3_600_000;

  @Test
  void aSnapshotKeepsAKeyThatNewerReadersFindExpired() {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    rig.commit(put("a", "v", 100), put("b", "v"));
    rig.pass(99);
    LocalTransaction older = tc.begin();
    rig.pass(1);

    assertThat(rig.get("a")).isNull();
    assertThat(keysOf(tc.scan(Scan.all().limit(1)))).containsExactly("b");
    assertThat(older.getEntry(bytes("a")).expiresAtMillis()).isEqualTo(rig.wallMillis.get());
    older.put(bytes("c"), bytes("v"));
    assertFails(Reason.CONFLICT, older::commit);
  }

  @Test
  void noReaderFindsAKeyExpiredWhileItsRenewalIsOnItsWayToTheLog() {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    rig.commit(put("lease", "old", 100));
    List<String> seen = new ArrayList<>();
    rig.beforeSync =
        () -> {
          rig.beforeSync = () -> {};
          rig.pass(200);
          seen.add(rig.get("lease"));
          seen.addAll(keysOf(tc.scan(Scan.all())));
        };

    tc.commit(Commit.of(put("lease", "new", 1000)).require(Condition.present(bytes("lease"))));

    assertThat(seen).containsExactly("old", "lease");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aKeyExpiresThoughTheStoreRestartsOftenAndTheWallClockIsSteppedBack(boolean crash) {
    rig.stepped(Rig.OPTIONS);
    long version = rig.commit(put("k", "v", 10_000));
    for (int run = 0; run < 5; run++) {
      assertThat(rig.get("k")).isEqualTo("v");
      rig.wallMillis.addAndGet(-HOUR_MILLIS);
      rig.pass(2_000);
      rig.tc.step(BackgroundTask.KEEP_HOUSE);
      if (crash) {
        rig.cutPower();
      } else {
        rig.tc.close();
      }
      rig.stepped(Rig.OPTIONS);
      long next = rig.set("other", "v");
      assertThat(next).isGreaterThan(version);
      version = next;
    }

    assertThat(rig.get("k")).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"get", "scan", "condition"})
  void aKeyThatWasSeenExpiredNeverReturns(String seenBy) {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    rig.commit(put("k", "v", 100));
    rig.pass(100);
    switch (seenBy) {
      case "get" -> assertThat(rig.get("k")).isNull();
      case "scan" -> assertThat(keysOf(tc.scan(Scan.all()))).isEmpty();
      default ->
          assertFails(
              Reason.CONDITION_FAILED,
              () -> tc.commit(Commit.of().require(Condition.present(bytes("k")))));
    }

    rig.cutPower();
    rig.wallMillis.addAndGet(-HOUR_MILLIS);
    rig.stepped(Rig.OPTIONS);

    assertThat(rig.get("k")).isNull();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 60})
  void theTimeOfACommitOutlivesACrashAndItsPartOfTheLog(int kilobytesAfter) {
    rig.stepped(Rig.OPTIONS);
    rig.commit(put("a", "v", 100));
    long expiry = rig.wallMillis.get() + 100;
    IntStream.range(0, kilobytesAfter).forEach(i -> rig.set("filler", "x".repeat(1000)));
    rig.ship();
    rig.dc.checkpoint();
    rig.ship();
    rig.cutPower();
    rig.wallMillis.addAndGet(-HOUR_MILLIS);
    rig.stepped(Rig.OPTIONS);

    rig.commit(put("b", "v", 100));

    assertThat(rig.tc.getEntry(bytes("b")).expiresAtMillis()).isEqualTo(expiry);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theReaperDeletesForWatchersWhatHasNotBeenRenewed(boolean shipped) {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    rig.commit(put("gone", "v", 100), put("renewed", "v", 100), put("young", "v", 101));
    if (shipped) {
      rig.ship();
    }
    rig.pass(100);
    CompletableFuture<Long> renewal = rig.setAsync("renewed", "again", Rig.PATIENT);

    tc.step(BackgroundTask.REAP);

    try (Watch watch = tc.watch(KeyRange.all(), renewal.join())) {
      assertThat(watch.poll(Duration.ZERO).changes()).isEmpty();
      assertThat(watch.poll(Duration.ZERO).changes())
          .extracting(change -> text(((Change.Delete) change).key()))
          .containsExactly("gone");
    }
    assertThat(keysOf(tc.scan(Scan.all()))).containsExactly("renewed", "young");
  }

  @Test
  void readsGoOnWhileTheTimeCannotBeSavedAndItIsSavedLater() {
    rig.stepped(Rig.OPTIONS);
    rig.commit(put("k", "v", 100));
    rig.pass(100);
    rig.beforeSync =
        () -> {
          throw new UncheckedIOException(new IOException("No space left on device"));
        };
    assertThat(rig.get("k")).isNull();

    rig.beforeSync = () -> {};
    rig.tc.step(BackgroundTask.KEEP_HOUSE);
    rig.cutPower();
    rig.wallMillis.addAndGet(-HOUR_MILLIS);
    rig.stepped(Rig.OPTIONS);

    assertThat(rig.get("k")).isNull();
  }

  @Test
  void expiredRecordsLeaveTheDcUnprompted() {
    rig.open(Rig.OPTIONS.withClock(rig.nanos::get).withWallClock(rig.wallMillis::get));
    rig.commit(
        IntStream.range(0, 3000).mapToObj(i -> put("k" + i, "v", 100)).toArray(Mutation[]::new));
    rig.awaitShipped();
    assertThat(rig.dc.expirySearches).hasValue(0);

    rig.pass(100);

    eventually(() -> rig.dc.progress().earliestExpiryMillis() == Long.MAX_VALUE);
    eventually(() -> rig.count("tc.reaped-keys") == 3000);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theReaperKeepsUpWithWritersWhoAddManyBatchesBetweenItsPasses(boolean shipped) {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS.withMemoryBytes(32 << 20));
    int keysPerPass = 5_000;
    for (int pass = 1; pass <= 4; pass++) {
      String prefix = pass + "/";
      rig.commit(
          IntStream.range(0, keysPerPass)
              .mapToObj(i -> put(prefix + i, "", 100))
              .toArray(Mutation[]::new));
      if (shipped) {
        rig.ship();
      }
      rig.pass(100);

      tc.step(BackgroundTask.REAP);

      assertThat(rig.count("tc.reaped-keys")).isEqualTo((long) pass * keysPerPass);
    }
  }

  @Test
  void aStoreWithNoTimeToLiveReadsTheClockOnlyToCommitAndKeepsNoTime() throws IOException {
    AtomicLong readings = new AtomicLong();
    TransactionComponent tc =
        rig.start(Rig.OPTIONS.withoutBackground().withWallClock(readings::incrementAndGet));
    rig.ship();
    tc.commit(Commit.of(add("n", 1), deleteRange("a", "b")).require(Condition.absent(bytes("n"))));
    tc.run(tx -> tx.put(bytes("k"), tx.get(bytes("n"))));
    readings.set(0);
    tc.run(tx -> tx.get(bytes("n")));
    Arrays.stream(BackgroundTask.values()).forEach(tc::step);
    tc.close();

    assertThat(readings).hasValue(0);
    assertThat(rig.directory.list()).doesNotContain("store-time");
  }
}
