package io.noticedb.tc;

import static io.noticedb.tc.Rig.add;
import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.put;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ExactlyOnceTest extends RigTest {
  private static Commit once(String id) {
    return Commit.of(add("n", 1), put(id, "done"))
        .require(Condition.absent(bytes(id)))
        .withId(bytes(id));
  }

  @Test
  void concurrentRepeatsApplyOnceAndAllGetTheFirstVersion() {
    TransactionComponent tc = rig.open(Rig.OPTIONS);

    List<List<Long>> versions =
        Rig.inParallel(
            8, caller -> IntStream.range(0, 200).mapToObj(i -> tc.commit(once("id" + i))).toList());

    assertThat(new HashSet<>(versions)).hasSize(1);
    assertThat(rig.get("n")).isEqualTo("200");
  }

  @Test
  void repeatsInOneGroupShareItsVersion() {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    Commit commit = once("id");
    CompletableFuture<Long> first =
        tc.forServer()
            .commitAsync(
                commit.mutations(), commit.conditions(), CommitNames.of(commit.id()), Rig.PATIENT);

    assertThat(tc.commit(commit)).isEqualTo(first.join());
    assertThat(rig.get("n")).isEqualTo("1");
  }

  @Test
  void aRepeatAfterALogTruncationAndARestartAppliesNothing() {
    long first = rig.stepped(Rig.OPTIONS).commit(once("id"));
    IntStream.range(0, 60).forEach(i -> rig.set("filler", "x".repeat(1000)));
    rig.ship();
    rig.dc.checkpoint();
    rig.ship();
    assertFails(Reason.HISTORY_GONE, () -> rig.tc.watch(KeyRange.all(), first));
    rig.cutPower();

    assertThat(rig.stepped(Rig.OPTIONS).commit(once("id"))).isEqualTo(first);
    assertThat(rig.get("n")).isEqualTo("1");
  }

  @Test
  void aRepeatNeedsNeitherRoomNorTheDcNorAValidSnapshot() {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    LocalTransaction stale = tc.begin();
    stale.get(bytes("n"));
    stale.put(bytes("n"), bytes("100"));
    long first = tc.commit(once("id"));
    rig.dc.shortOfSpace = true;
    rig.ship();
    assertFails(Reason.DISK_FULL, () -> tc.commit(once("other")));

    assertThat(stale.commit(bytes("id"))).isEqualTo(first);
    rig.ship();
    rig.dc.down = true;
    assertThat(tc.commit(once("id"))).isEqualTo(first);
    assertThat(tc.status().openTransactions()).isZero();
  }

  @Test
  void aRepeatThatWaitsUntilItsIdIsForgottenAppliesNothing() {
    rig.stepped(Rig.OPTIONS);
    CommitNames names = CommitNames.of(bytes("id"));
    long first = rig.tc.commit(Commit.of(put("k", "first")).withId(bytes("id")));
    rig.set("k", "later");
    rig.cutPower();
    rig.start(Rig.OPTIONS.withoutBackground().withClock(rig.nanos::get));

    CompletableFuture<Long> repeat =
        rig.tc
            .forServer()
            .commitAsync(List.of(put("k", "first")), List.of(), names, Duration.ofMinutes(5));
    rig.pass(61_000);
    rig.tc.step(BackgroundTask.KEEP_HOUSE);
    rig.ship();
    rig.tc.step(BackgroundTask.COMMIT);

    assertThat(repeat).isCompletedWithValue(first);
    assertThat(rig.get("k")).isEqualTo("later");
  }

  @Test
  void forgottenIdsThatTheLogStillHasDoNotFillTheTableAtARestart() {
    TcOptions options = Rig.OPTIONS.withMemoryBytes(1 << 20);
    rig.stepped(options);
    for (int minute = 0; minute < 2; minute++) {
      List<CommitId> ids =
          IntStream.range(minute * 30_000, (minute + 1) * 30_000)
              .mapToObj(number -> new CommitId(number, 0))
              .toList();
      CompletableFuture<Long> commit =
          rig.tc
              .forServer()
              .commitAsync(
                  List.of(put("k", "v")), List.of(), new CommitNames(ids, List.of()), Rig.PATIENT);
      rig.tc.step(BackgroundTask.COMMIT);
      assertThat(commit).isCompleted();
      rig.pass(61_000);
      rig.tc.step(BackgroundTask.KEEP_HOUSE);
    }
    long recent = rig.tc.commit(once("recent"));
    rig.ship();
    rig.cutPower();
    rig.stepped(options);

    assertThat(rig.tc.commit(once("new"))).isGreaterThan(recent);
    assertThat(rig.tc.commit(once("recent"))).isEqualTo(recent);
  }
}
