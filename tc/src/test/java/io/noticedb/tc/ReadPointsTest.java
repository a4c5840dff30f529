package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.deleteRange;
import static io.noticedb.tc.Rig.put;
import static io.noticedb.tc.Rig.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.recovery.format.Payload;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.ReadPoint;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongFunction;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ReadPointsTest {
  @AutoClose private final Rig leader = new Rig();
  @AutoClose private final Rig follower = new Rig();
  private final Queue<Runnable> unapplied = new ArrayDeque<>();

  /** Runs once a commit is in the group's log, and before the leader shows it. */
  private Runnable afterReplication = () -> {};

  private Runnable shareTime = () -> {};
  private int requests;

  @BeforeEach
  void open() {
    leader.stepped(Rig.OPTIONS.asReplica());
    follower.stepped(Rig.OPTIONS.asReplica());
    leader.tc.replica().lead(new Term());
  }

  @Test
  void aFollowerWaitsForTheLeadersVersion() {
    long version = leader.set("k", "v");
    CompletableFuture<Void> asked = new CompletableFuture<>();
    CompletableFuture<Void> applied = asked.thenRunAsync(this::follow);
    List<LocalTransaction> begun = new ArrayList<>();
    points(follower)
        .serve(
            min -> {
              asked.complete(null);
              return ask(min);
            },
            Rig.PATIENT,
            begin -> begun.add(begin.get()));
    applied.join();
    assertThat(begun.get(0).readVersion()).isEqualTo(version);
    assertFails(Reason.READ_ONLY, () -> begun.get(0).put(bytes("k"), bytes("w")));
  }

  @Test
  void oneThatStaysBehindRefusesAndHoldsNothing() {
    leader.set("k", "v");
    assertFails(Reason.NOT_LEADER, () -> begin(this::ask));
    assertThat(follower.tc.forServer().snapshots().count()).isZero();
  }

  @Test
  void itDoesNotShowACommitBeforeTheLeaderDoes() {
    leader.set("k", "old");
    follow();
    afterReplication =
        () -> {
          LocalTransaction askedBefore =
              begin(
                  min -> {
                    follow();
                    return ask(min);
                  });
          assertThat(follower.get("k")).as("what it has applied").isEqualTo("new");
          assertThat(leader.get("k")).isEqualTo("old");
          assertThat(text(askedBefore.get(bytes("k")))).isEqualTo("old");
          assertFails(Reason.NOT_LEADER, () -> begin(this::ask));
        };
    leader.set("k", "new");
    assertThat(text(begin(this::ask).get(bytes("k")))).isEqualTo("new");
  }

  @Test
  void laterCommitsAndShipmentsLeaveItsSnapshotAlone() {
    leader.set("a", "1");
    follow();
    leader.set("b", "1");
    LocalTransaction reader =
        begin(
            min -> {
              ReadPoint point = ask(min);
              leader.commit(deleteRange("a", "b"), put("b", "2"), put("c", "2"));
              follow();
              follower.ship();
              return point;
            });
    follower.ship();
    assertThat(requests).isOne();
    assertThat(Rig.keysOf(reader.scan(Scan.all()))).containsExactly("a", "b");
    assertThat(text(reader.get(bytes("b")))).isEqualTo("1");
  }

  @Test
  void itAsksAgainIfVersionGcHasMergedThePointAway() {
    LocalTransaction reader =
        begin(
            min -> {
              leader.set("k", "at point " + requests);
              ReadPoint point = ask(min);
              leader.set("k", "later");
              follow();
              if (requests == 1) {
                follower.ship();
                follower.ship(); // The second step finds that the guard stalls it.
              }
              return point;
            });
    assertThat(text(reader.get(bytes("k")))).isEqualTo("at point 1");
  }

  @Test
  void keysExpireByTheLeadersTimeOnceTheGroupHasIt() {
    leader.commit(put("lease", "v", 1000), put("kept", "v"));
    follow();
    shareTime =
        () -> {
          throw leader.tc.replica().refusal();
        };
    follower.pass(5000);
    assertThat(begin(this::ask).get(bytes("lease"))).as("whatever its own clock says").isNotNull();

    leader.pass(1000);
    LocalTransaction cutOff = begin(this::ask);
    assertThat(cutOff.get(bytes("kept"))).isNotNull();
    assertFails(Reason.NOT_LEADER, () -> cutOff.get(bytes("lease")));
    assertFails(Reason.NOT_LEADER, () -> cutOff.scan(Scan.all()).toList());

    shareTime = () -> {};
    assertThat(Rig.keysOf(begin(this::ask).scan(Scan.all()))).containsExactly("kept");
  }

  @Test
  void anInstallEndsItsReadersAndItRefusesUntilItIsWhole() {
    LocalTransaction earlier = begin(this::ask);
    long version = leader.set("k", "v");
    SnapshotInstaller installer = follower.tc.replica().snapshotInstaller();
    SnapshotInstaller.Load cutShort =
        dcs -> {
          installer.expect(version);
          throw Reason.SERVER_UNAVAILABLE.exception("the leader has gone");
        };
    assertFails(Reason.SERVER_UNAVAILABLE, () -> installer.receive(cutShort));
    assertFails(Reason.TRANSACTION_UNKNOWN, () -> earlier.get(bytes("k")));
    assertFails(Reason.NOT_LEADER, () -> begin(min -> new ReadPoint(min, -1, shareTime)));
    follow();
    assertThat(begin(this::ask).readVersion()).isEqualTo(version);
  }

  private LocalTransaction begin(LongFunction<ReadPoint> askLeader) {
    List<LocalTransaction> begun = new ArrayList<>();
    points(follower).serve(askLeader, Rig.HASTY, begin -> begun.add(begin.get()));
    return begun.get(0);
  }

  private ReadPoint ask(long minVersion) {
    requests++;
    ReadPoint newest = points(leader).newest(minVersion, Rig.HASTY);
    return new ReadPoint(newest.version(), newest.timeMillis(), shareTime);
  }

  private static ReadPoints points(Rig rig) {
    return rig.tc.replica().readPoints();
  }

  private void follow() {
    while (!unapplied.isEmpty()) {
      unapplied.remove().run();
    }
  }

  private final class Term implements LeaderTerm {
    @Override
    public void replicate(long afterVersion, long throughVersion, List<ByteBuffer> commits) {
      ByteBuffer copy = ByteBuffer.allocate(Payload.lengthOf(commits));
      commits.forEach(copy::put);
      Replica replica = follower.tc.replica();
      unapplied.add(
          () -> assertThat(replica.tryFollow(afterVersion, List.of(copy.flip()))).isTrue());
      afterReplication.run();
    }

    @Override
    public void confirm() {}

    @Override
    public void shareMark(long version, long mark) {}
  }
}
