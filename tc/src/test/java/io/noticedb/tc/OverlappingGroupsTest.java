package io.noticedb.tc;

import static io.noticedb.tc.Rig.add;
import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.eventually;
import static io.noticedb.tc.Rig.put;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.recovery.FailPoints;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.commit.GroupCommit;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Each test orders a second group of commits while the first is being stored. */
class OverlappingGroupsTest {
  @AutoClose private final Rig rig = new Rig();
  private final Queue<Runnable> beforeLog = new ArrayDeque<>();
  private CompletableFuture<Long> later;

  @BeforeEach
  void hook() {
    rig.failPoints =
        FailPoints.runAt(
            GroupCommit.BEFORE_LOG,
            () -> requireNonNullElse(beforeLog.poll(), (Runnable) () -> {}).run());
  }

  @Test
  void aLaterGroupIsValidatedAgainstTheFirstAndStaysUnseenUntilItIsStored() {
    rig.stepped(Rig.OPTIONS);
    orderBehind(Commit.of(add("n", 1)).require(new Condition.Exists(bytes("n"), true)));

    long first = commitFirst(put("n", "1")).join();

    assertThat(rig.get("n")).isEqualTo("1");
    assertThat(later).isNotDone();
    rig.tc.step(BackgroundTask.COMMIT);
    assertThat(later).isCompletedWithValue(first + 1);
    assertThat(rig.get("n")).isEqualTo("2");
  }

  @Test
  void aFailedSyncFailsTheLaterGroupWhichIsNeverWritten() {
    rig.stepped(Rig.OPTIONS);
    rig.set("before", "v");
    orderBehind(Commit.of(put("later", "v")));
    rig.beforeSync =
        () -> {
          throw new UncheckedIOException(new IOException("the disk has failed"));
        };

    assertFails(Reason.COMMIT_UNKNOWN, commitFirst(put("first", "v")));

    assertFails(Reason.COMMIT_UNKNOWN, later);
    assertThat(Rig.keysOf(rig.tc.scan(Scan.all()))).containsExactly("before");
    rig.beforeSync = () -> {};
    rig.kill();
    rig.stepped(Rig.OPTIONS);
    assertThat(rig.get("later")).isNull();
  }

  @Test
  void aRefusalThatRestsOnALostGroupIsNotGiven() {
    rig.stepped(Rig.OPTIONS);
    orderBehind(Commit.of(put("k", "mine")).require(new Condition.Exists(bytes("k"), false)));
    beforeLog.add(
        andThen(
            beforeLog.remove(),
            () -> {
              throw new OutOfMemoryError("planted");
            }));

    assertFails(Reason.COMMIT_UNKNOWN, commitFirst(put("k", "lost")));

    assertFails(Reason.STORAGE_FAILED, later);
  }

  @Test
  void aFailureWhileOrderingFailsThatGroupAndSparesTheOneBeingStored() {
    AtomicBoolean broken = new AtomicBoolean();
    rig.start(
        Rig.OPTIONS
            .withoutBackground()
            .withWallClock(
                () -> {
                  if (broken.getAndSet(false)) {
                    throw new OutOfMemoryError("planted");
                  }
                  return 1;
                }));
    rig.ship();
    orderBehind(Commit.of(put("later", "v")));
    beforeLog.add(andThen(() -> broken.set(true), beforeLog.remove()));

    assertThat(commitFirst(put("first", "v"))).isCompleted();
    rig.tc.step(BackgroundTask.COMMIT);

    assertFails(Reason.COMMIT_UNKNOWN, later);
    assertThat(Rig.keysOf(rig.tc.scan(Scan.all()))).containsExactly("first");
  }

  @Test
  void aCallbackThatFailsHarmsNeitherItsGroupNorTheNext() {
    rig.stepped(Rig.OPTIONS);
    orderBehind(Commit.of(put("later", "v")));
    var failing =
        rig.setAsync("a", "v", Rig.PATIENT)
            .thenRun(
                () -> {
                  throw new OutOfMemoryError("planted");
                });

    assertThat(commitFirst(put("b", "v"))).isCompleted();
    rig.tc.step(BackgroundTask.COMMIT);

    assertThat(failing).isCompletedExceptionally();
    assertThat(later).isCompleted();
  }

  @Test
  void aGroupWithoutAMajorityTakesBackTheLaterOneWithItsIdAndItsVersion() {
    Replica replica = rig.stepped(Rig.OPTIONS.asReplica()).replica();
    replica.lead(new Term(replica, true));
    Commit once = Commit.of(add("n", 5)).withId(bytes("id"));
    orderBehind(once);

    assertFails(Reason.COMMIT_UNKNOWN, commitFirst(put("n", "100")));

    assertFails(Reason.COMMIT_UNKNOWN, later);
    replica.lead(new Term(replica, false));
    assertThat(rig.tc.commit(once)).isEqualTo(1);
    assertThat(rig.get("n")).isEqualTo("5");
  }

  @Test
  void readersKeepTheTimeOfTheOldestGroupThatTheyCannotSee() {
    rig.stepped(Rig.OPTIONS);
    rig.commit(put("short", "v", 100), put("long", "v", 200));
    orderBehind(
        Commit.of(put("long", "renewed", 1_000))
            .require(new Condition.Exists(bytes("long"), true)));
    Runnable ordering = beforeLog.remove();
    beforeLog.add(
        () -> {
          rig.pass(150);
          ordering.run();
          rig.pass(150);
          assertThat(rig.get("short")).isEqualTo("v");
        });

    assertThat(commitFirst(put("other", "v", 1_000))).isCompleted();

    assertThat(rig.get("short")).isNull();
    assertThat(rig.get("long")).as("the later group has found it alive").isEqualTo("v");
    rig.tc.step(BackgroundTask.COMMIT);
    assertThat(rig.tc.getEntry(bytes("long")).expiresAtMillis())
        .isEqualTo(rig.wallMillis.get() - 150 + 1_000);
  }

  @Test
  void groupsLargerThanASegmentKeepTheSpaceThatTheyClaimed() {
    rig.stepped(Rig.OPTIONS);
    String large = "v".repeat((int) Rig.OPTIONS.segmentBytes());
    orderBehind(Commit.of(put("later", large)));

    assertThat(commitFirst(put("first", large))).isCompleted();
    rig.tc.step(BackgroundTask.COMMIT);
    rig.set("last", "v");

    rig.cutPower();
    rig.stepped(Rig.OPTIONS);
    assertThat(Rig.keysOf(rig.tc.scan(Scan.all()))).containsExactly("first", "last", "later");
  }

  @Test
  void aServersCommitsGoOnBeingOrderedWhileASyncHangs() {
    rig.open(Rig.OPTIONS);
    Gate sync = new Gate();
    rig.beforeSync = sync;
    CompletableFuture<Long> first = send(Commit.of(put("first", "v")));
    sync.awaitArrival();
    long oneCommitBytes = rig.tc.status().versionTableBytes();

    later = send(Commit.of(put("later", "v")));
    eventually(() -> rig.tc.status().versionTableBytes() > oneCommitBytes);

    assertThat(List.of(first, later)).noneMatch(CompletableFuture::isDone);
    sync.open();
    assertThat(later.join()).isEqualTo(first.join() + 1);
  }

  private void orderBehind(Commit commit) {
    beforeLog.add(
        () -> {
          later = send(commit);
          rig.tc.step(BackgroundTask.ORDER);
        });
  }

  private CompletableFuture<Long> commitFirst(Mutation mutation) {
    CompletableFuture<Long> first = send(Commit.of(mutation));
    rig.tc.step(BackgroundTask.COMMIT);
    return first;
  }

  private CompletableFuture<Long> send(Commit commit) {
    return rig.tc
        .forServer()
        .commitAsync(
            commit.mutations(), commit.conditions(), CommitNames.of(commit.id()), Rig.PATIENT);
  }

  private static Runnable andThen(Runnable first, Runnable second) {
    return () -> {
      first.run();
      second.run();
    };
  }

  private record Term(Replica replica, boolean cutOff) implements LeaderTerm {
    @Override
    public void replicate(long afterVersion, long throughVersion, List<ByteBuffer> commits) {
      confirm();
    }

    @Override
    public void confirm() {
      if (cutOff) {
        throw replica.refusal();
      }
    }

    @Override
    public void shareMark(long version, long mark) {}
  }
}
