package io.noticedb.tc;

import static io.noticedb.tc.Rig.add;
import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.deleteRange;
import static io.noticedb.tc.Rig.put;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.UnavailableException;
import io.noticedb.recovery.format.Payload;
import io.noticedb.spi.Batch;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.LoadTarget;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.TcOptions;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ReplicaTest {
  private static final TcOptions OPTIONS = Rig.OPTIONS.asReplica();

  private final Rig one = new Rig();
  private final Rig other = new Rig();
  private final List<LogEntry> log = new ArrayList<>();
  private FakeTenure term;

  private record LogEntry(long afterVersion, List<ByteBuffer> commits) {}

  /** Puts every entry in the log, and then answers or, if it is cut off, does not. */
  private final class FakeTenure implements LeaderTerm {
    final Replica replica;
    boolean cutOff;
    int confirmations;

    FakeTenure(Replica replica) {
      this.replica = replica;
    }

    @Override
    public void replicate(long afterVersion, long throughVersion, List<ByteBuffer> commits) {
      ByteBuffer copy = ByteBuffer.allocate(Payload.lengthOf(commits));
      commits.forEach(copy::put);
      log.add(new LogEntry(afterVersion, List.of(copy.flip())));
      confirm();
    }

    @Override
    public void confirm() {
      if (cutOff) {
        throw replica.refusal();
      }
      confirmations++;
      replica.reach(replica.timeMillis());
    }

    @Override
    public void shareMark(long version, long mark) {
      confirm();
    }
  }

  @BeforeEach
  void open() {
    one.stepped(OPTIONS);
    other.stepped(OPTIONS);
    lead(one);
  }

  @AfterEach
  void close() {
    one.close();
    other.close();
  }

  @Test
  void aFollowerRefusesCallersAndNamesTheLeader() {
    other.tc.replica().findLeaderWith(() -> "there:1");
    assertFails(Reason.NOT_LEADER, () -> other.tc.begin());
    assertFails(Reason.NOT_LEADER, () -> other.tc.watch(KeyRange.all()));
    assertThat(catchThrowableOfType(UnavailableException.class, () -> other.set("k", "v")).leader())
        .isEqualTo("there:1");
  }

  @Test
  void aFollowerHasTheLeadersRecordsIdsAndHistory() {
    Commit once = Commit.of(add("n", 5)).withId(bytes("id"));
    one.commit(put("a", "1"), put("b", "2", 1000));
    long version = one.tc.commit(once);
    one.commit(deleteRange("a", "b"));
    follow(other);
    follow(other); // As after a restart, when the group's log is read again.

    lead(other);
    assertThat(other.tc.scan(Scan.of(KeyRange.all())).toList())
        .hasSize(2)
        .isEqualTo(one.tc.scan(Scan.of(KeyRange.all())).toList());
    assertThat(other.tc.commit(once)).isEqualTo(version);
    assertThat(other.tc.watch(KeyRange.all(), version).pollAll()).hasSize(1);
  }

  @Test
  void aBatchWithoutAMajorityIsTakenBackWithItsIdAndItsVersion() {
    Commit lost =
        Commit.of(put("k", "lost"), put("new", "lost"), deleteRange("x", "z")).withId(bytes("id"));
    one.commit(put("k", "old", 1000), put("y", "old"));
    follow(other);
    term.cutOff = true;
    assertFails(Reason.COMMIT_UNKNOWN, () -> one.tc.commit(lost));
    log.remove(1);

    lead(other);
    long reused = other.set("other", "v");
    follow(one);
    lead(one);
    assertThat(Rig.keysOf(one.tc.scan(Scan.of(KeyRange.all())))).containsExactly("k", "other", "y");
    assertThat(one.get("k")).isEqualTo("old");
    assertThat(one.tc.commit(lost)).isEqualTo(reused + 1);
  }

  @Test
  void aBatchThatWasGivenUpAndCommittedAllTheSameAppliesOnce() {
    Commit once = Commit.of(add("n", 1)).withId(bytes("id"));
    term.cutOff = true;
    assertFails(Reason.COMMIT_UNKNOWN, () -> one.tc.commit(once));
    follow(one);
    lead(one);
    assertThat(one.tc.commit(once)).isEqualTo(1);
    assertThat(one.get("n")).isEqualTo("1");
  }

  @Test
  void aLeaderThatIsCutOffGivesNoVerdictOnACondition() {
    term.cutOff = true;
    Commit guarded = Commit.of(put("k", "v")).require(new Condition.Exists(bytes("k"), true));
    assertFails(Reason.NOT_LEADER, () -> one.tc.commit(guarded));
  }

  @Test
  void nothingOutlastsItsTerm() {
    LocalTransaction blind = one.tc.begin();
    blind.put(bytes("k"), bytes("v"));
    LocalWatch watch = one.tc.watch(KeyRange.all());
    CompletableFuture<Long> queued = one.setAsync("queued", "v", Rig.PATIENT);
    one.tc.replica().stepDown(term);
    lead(one);
    one.tc.step(BackgroundTask.COMMIT);

    assertFails(Reason.TRANSACTION_UNKNOWN, blind::commit);
    assertFails(Reason.NOT_LEADER, queued);
    assertFails(Reason.NOT_LEADER, watch::pollAll);
    assertThat(log).isEmpty();
  }

  @Test
  void noOneSeesAnExpiryBeforeTheGroupHasThatTime() {
    one.commit(put("lease", "v", 1000));
    follow(other);
    one.pass(1000);
    term.cutOff = true;
    assertFails(Reason.NOT_LEADER, () -> one.get("lease"));
    term.cutOff = false;
    assertThat(one.get("lease")).isNull();
    int confirmations = term.confirmations;
    assertThat(one.get("lease")).isNull();
    assertThat(term.confirmations).isEqualTo(confirmations);

    other.tc.replica().reach(one.tc.replica().timeMillis());
    lead(other);
    assertThat(other.get("lease")).as("though this wall clock is behind").isNull();
  }

  @Test
  void theGroupsLogGivesBackWhatAPowerCutTook() {
    one.set("synced", "v");
    one.ship();
    one.set("unsynced", "v");
    one.cutPower();
    one.stepped(OPTIONS);
    assertThat(one.tc.replica().version()).isEqualTo(1);
    follow(one);
    lead(one);
    assertThat(Rig.keysOf(one.tc.scan(Scan.of(KeyRange.all()))))
        .containsExactly("synced", "unsynced");
  }

  @Test
  void aGapInTheGroupsLogIsDamage() {
    one.set("first", "v");
    one.set("second", "v");
    log.remove(0);
    assertFails(Reason.DAMAGED, () -> follow(other));
  }

  @Test
  void anInstalledSnapshotReplacesCachedRecordsAndHistoryAndSurvivesACrash() {
    other.close();
    other.stepped(OPTIONS.withReadCache(true));
    one.set("k", "old");
    follow(other);
    lead(other);
    other.ship();
    assertThat(other.get("k")).isEqualTo("old");
    other.tc.replica().stepDown(term);
    lead(one);
    Commit once = Commit.of(put("k", "new")).withId(bytes("id"));
    long version = one.tc.commit(once);

    other
        .tc
        .replica()
        .snapshotInstaller()
        .receive(
            dcs -> {
              other.tc.replica().snapshotInstaller().expect(version);
              sessionOf(dcs)
                  .apply(
                      new Batch(0, version, List.of(new Write(bytes("k"), bytes("new"), version))));
              sessionOf(dcs).checkpoint();
              return one.tc.replica().snapshotInstaller().metadataAt(version);
            });
    for (int run = 0; run < 2; run++) {
      lead(other);
      assertThat(other.get("k")).isEqualTo("new");
      assertThat(other.tc.commit(once)).isEqualTo(version);
      assertThat(other.tc.forBackup().publicId()).isEqualTo(one.tc.forBackup().publicId());
      assertFails(Reason.HISTORY_GONE, () -> other.tc.watch(KeyRange.all(), version - 1));
      other.cutPower();
      other.stepped(OPTIONS);
    }
  }

  @Test
  void aReplayThatASnapshotInstallHasOvertakenGoesOn() {
    one.set("held", "v");
    follow(other);
    follow(other); // As after a restart.
    long version = one.set("seeded", "v");
    other
        .tc
        .replica()
        .snapshotInstaller()
        .receive(
            dcs -> {
              other.tc.replica().snapshotInstaller().expect(version);
              sessionOf(dcs).apply(new Batch(0, version, List.of()));
              return one.tc.replica().snapshotInstaller().metadataAt(version);
            });

    LogEntry next = log.get(1);
    assertThat(other.tc.replica().tryFollow(next.afterVersion, next.commits)).isTrue();
    assertThat(other.tc.replica().version()).isEqualTo(version);
  }

  @Test
  void aRaftSnapshotIsReadWithoutATermAndKeepsExpiredRecords() {
    one.commit(put("lease", "v", 1000));
    one.tc.replica().stepDown(term);
    one.pass(1000);
    try (LocalTransaction copy = one.tc.replica().forBackup().snapshot(Rig.PATIENT)) {
      assertThat(Rig.keysOf(copy.scan(Scan.all()))).containsExactly("lease");
    }
  }

  @Test
  void aSnapshotInstallThatIsCutShortLeavesTheReplicaPartialUntilTheLogHasCaughtUp() {
    one.set("first", "v");
    long version = one.set("second", "v");
    SnapshotInstaller installer = other.tc.replica().snapshotInstaller();
    SnapshotInstaller.Load cutShort =
        dcs -> {
          installer.expect(version);
          sessionOf(dcs)
              .apply(new Batch(0, 0, List.of(new Write(bytes("second"), bytes("v"), version))));
          throw Reason.SERVER_UNAVAILABLE.exception("the leader has gone");
        };
    assertFails(Reason.SERVER_UNAVAILABLE, () -> installer.receive(cutShort));
    assertThat(installer.isWhole()).isFalse();
    assertThat(other.tc.replica().hasData()).isTrue();
    follow(other);
    assertThat(installer.isWhole()).isTrue();
  }

  private void lead(Rig rig) {
    term = new FakeTenure(rig.tc.replica());
    rig.tc.replica().lead(term);
  }

  private void follow(Rig rig) {
    log.forEach(
        entry ->
            assertThat(rig.tc.replica().tryFollow(entry.afterVersion, entry.commits)).isTrue());
  }

  private static DcSession sessionOf(RangeMap<LoadTarget> dcs) {
    return ((LoadTarget.Dc) dcs.get(new byte[0])).session();
  }
}
