package io.noticedb.it.group;

import static io.noticedb.it.harness.Trio.patiently;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.LocalGroup;
import io.noticedb.proto.peer.v1.GreetRequest;
import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.peer.v1.Invitation;
import io.noticedb.proto.peer.v1.PeerGrpc;
import io.noticedb.proto.security.Credentials;
import io.noticedb.rpc.client.Connection;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto.AppendResult;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.raftlog.segmented.LogHold;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One replica, c, to which the test plays the leaders a and b over the replication port. */
@Tag("group")
class FollowerTest {
  private static final UUID GROUP = new UUID(1, 2);

  /** An answer from memory comes in far less. */
  private static final Duration QUIET_TIME = Duration.ofMillis(500);

  @TempDir Path folder;
  private LocalGroup group;
  private LocalGroup.Replica follower;
  private LogEntryProto first;

  @BeforeEach
  void join() {
    group = new LocalGroup(folder);
    follower = group.start("c");
    first = voters(1, 0, "a", "b", "c");
    beginLog();
  }

  @AfterEach
  void stop() {
    group.close();
  }

  @Test
  void anAppendItsResendAndAHeartbeatAcknowledgeNothingBeforeTheFlush() {
    LogEntryProto entry = put(1, 1, 0, 'x');
    CompletableFuture<AppendEntriesReplyProto> sent;
    CompletableFuture<AppendEntriesReplyProto> resent;
    try (LogHold unused = group.holdLog("c")) {
      sent = append("a", 1, first, 0, entry);
      awaitLog("a", 1, 2);
      resent = append("a", 1, first, 0, entry);
      assertThat(append("a", 1, entry, 1).join().getMatchIndex()).isNegative();
      assertUnanswered(sent, resent);
      assertThat(follower.version()).isZero();
    }
    assertAcknowledges(sent, 1);
    assertAcknowledges(resent, 1);
  }

  @Test
  void aNewLeadersEntriesReplaceOneThatAwaitsItsFlush() {
    LogEntryProto discarded = put(1, 1, 0, 'x');
    LogEntryProto[] replacing = {put(2, 1, 0, 'y'), put(2, 2, 1, 'z')};
    CompletableFuture<AppendEntriesReplyProto> old;
    CompletableFuture<AppendEntriesReplyProto> sent;
    try (LogHold unused = group.holdLog("c")) {
      old = append("a", 1, first, 0, discarded);
      awaitLog("a", 1, 2);
      sent = append("b", 2, first, 2, replacing);
      patiently().until(() -> follower.gauge("group.term") == 2);
      assertUnanswered(sent);
    }
    assertAcknowledges(sent, 2);
    assertThat(append("b", 2, replacing[1], 2).join().getResult()).isEqualTo(AppendResult.SUCCESS);
    assertThat(old.join().getResult()).isEqualTo(AppendResult.NOT_LEADER);
    patiently().until(() -> follower.version() == 2);
  }

  @Test
  void aResendIsNotCoveredByTheFlushOfTheEntryThatItReplaces() {
    assertAcknowledges(append("a", 1, first, 0, put(1, 1, 0, 'x'), put(1, 2, 1, 'x')), 2);
    LogEntryProto replacing = put(2, 1, 0, 'y');
    CompletableFuture<AppendEntriesReplyProto> sent;
    CompletableFuture<AppendEntriesReplyProto> resent;
    try (LogHold unused = group.holdLog("c")) {
      sent = append("b", 2, first, 0, replacing);
      awaitLog("b", 2, 2);
      resent = append("b", 2, first, 0, replacing);
      assertUnanswered(sent, resent);
    }
    assertAcknowledges(sent, 1);
    assertAcknowledges(resent, 1);
  }

  @Test
  void aChangeOfVotersHoldsThoughItComesWithATruncation() {
    assertAcknowledges(append("a", 1, first, 0, put(1, 1, 0, 'x')), 1);
    assertThat(greet().getVotes()).isTrue();
    assertAcknowledges(append("b", 2, first, 0, voters(2, 1, "a", "b")), 1);
    assertThat(greet().getVotes()).isFalse();
  }

  @Test
  void nothingIsAcknowledgedInATermThatCouldNotBeWritten() throws IOException {
    Files.createDirectory(logFolder().resolve("raft-meta.tmp"));
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThat(append("b", 2, first, 0, put(2, 1, 0, 'y'))).failsWithin(Fixtures.PATIENCE);
    }
    patiently().untilAsserted(() -> assertThat(follower.problem()).contains("check that disk"));
  }

  @Test
  void aRoundThatLostToAnotherOfItsTermIsVoidButOneThatIgnoresAnEarlierTermStopsTheReplica() {
    LogEntryProto last = put(1, 3, 1, 'z');
    assertAcknowledges(append("a", 1, first, 3, put(1, 1, 0, 'x'), put(1, 2, 0, 'y'), last), 3);
    patiently().until(() -> follower.version() == 2);

    assertAcknowledges(append("b", 2, last, 4, put(2, 4, 1, 'w')), 4);
    assertDiverged();
  }

  @Test
  void aReplayedCommitMustBeTheOneThatTheReplicaHas() {
    assertAcknowledges(append("a", 1, first, 2, put(1, 1, 0, 'x'), put(1, 2, 1, 'y')), 2);
    patiently().until(() -> follower.version() == 2);

    beginLog();
    LogEntryProto[] same = {put(1, 1, 0, 'x'), put(1, 2, 1, 'y'), put(1, 3, 2, 'z')};
    assertAcknowledges(append("a", 1, first, 3, same), 3);
    patiently().until(() -> follower.version() == 3);

    beginLog();
    assertAcknowledges(append("a", 1, first, 2, put(1, 1, 0, 'x'), put(1, 2, 1, 'w')), 2);
    assertDiverged();
  }

  @Test
  void onlyDamageBringsTheAdviceToDeleteTheLog() throws IOException {
    assertAcknowledges(append("a", 1, first, 0, put(1, 1, 0, 'x')), 1);
    group.stop("c");
    Path lock = logFolder().resolveSibling("in_use.lock");
    Files.deleteIfExists(lock);
    Files.createDirectory(lock);
    assertThatThrownBy(() -> group.start("c"))
        .hasMessageContaining("in_use.lock")
        .hasMessageNotContaining("delete");

    Files.deleteIfExists(lock);
    Path segment = logFolder().resolve("log_inprogress_0");
    byte[] sound = Files.readAllBytes(segment);
    for (int offset : new int[] {0, 30}) {
      byte[] damaged = sound.clone();
      damaged[offset] ^= 1;
      Files.write(segment, damaged);
      assertThatThrownBy(() -> group.start("c")).hasMessageContaining("delete that folder");
    }

    Files.write(segment, sound);
    Files.writeString(logFolder().resolve("raft-meta"), "term=x");
    assertThatThrownBy(() -> group.start("c")).hasMessageContaining("delete that folder");
  }

  /** An invitation gives the replica an empty log, and leaves its store as it is. */
  private void beginLog() {
    long next = greet().getIncarnation() + 1;
    try (Connection connection =
        new Connection(group.member("c").address(), Credentials.NONE, 1 << 20)) {
      PeerGrpc.newBlockingStub(connection)
          .invite(
              Invitation.newBuilder()
                  .setGroupId(GROUP.toString())
                  .setIncarnation(next - 1)
                  .setNextIncarnation(next)
                  .setTerm(1)
                  .build());
    } catch (io.grpc.StatusRuntimeException portClosed) {
      // Complying closes the port, at times before the reply is out.
    }
    patiently().ignoreExceptions().until(() -> greet().getIncarnation() == next);
    patiently().ignoreExceptions().untilAsserted(() -> append("a", 1, null, -1).join());
    assertAcknowledges(append("a", 1, null, -1, first), 0);
  }

  private Greeting greet() {
    try (Connection connection =
        new Connection(group.member("c").address(), Credentials.NONE, 1 << 20)) {
      return PeerGrpc.newBlockingStub(connection).greet(GreetRequest.getDefaultInstance());
    }
  }

  private Path logFolder() {
    return folder.resolve("c/tc/raft/" + GROUP + "/current");
  }

  private NoticeDbException failure() {
    return follower.group().fatalFailure().orTimeout(Fixtures.PATIENCE.toSeconds(), SECONDS).join();
  }

  private void assertDiverged() {
    assertThat(failure().reason()).isEqualTo(Reason.DAMAGED);
    assertThat(failure()).hasMessageContainingAll("after version 1", "differ", "empty");
  }

  /** Until the replica has a log of that length in memory. */
  private void awaitLog(String leader, long term, long length) {
    patiently().until(() -> append(leader, term, null, -1).join().getNextIndex() == length);
  }

  private static void assertUnanswered(CompletableFuture<?>... replies) {
    await()
        .during(QUIET_TIME)
        .atMost(QUIET_TIME.multipliedBy(20))
        .until(() -> !CompletableFuture.anyOf(replies).isDone());
  }

  private static void assertAcknowledges(
      CompletableFuture<AppendEntriesReplyProto> reply, long index) {
    assertThat(reply.join().getResult()).isEqualTo(AppendResult.SUCCESS);
    assertThat(reply.join().getMatchIndex()).isEqualTo(index);
  }

  private LogEntryProto voters(long term, long index, String... names) {
    LogEntryProto.Builder entry = LogEntryProto.newBuilder().setTerm(term).setIndex(index);
    for (String name : names) {
      entry
          .getConfigurationEntryBuilder()
          .addPeersBuilder()
          .setId(idOf(name))
          .setAddress(group.member(name).address().toString())
          .setStartupRole(RaftPeerRole.FOLLOWER);
    }
    return entry.build();
  }

  /** An entry with one commit, which puts the key k. See docs/internals/formats.md. */
  private static LogEntryProto put(long term, long index, long afterVersion, char value) {
    ByteBuffer commit = ByteBuffer.allocate(18).put((byte) 1).putLong(afterVersion + 1);
    commit.put((byte) 2).putShort((short) 1).put((byte) 'k').putInt(1).put((byte) value);
    ByteBuffer body =
        ByteBuffer.allocate(67).put((byte) 3).putLong(term).putLong(index).putLong(-1);
    body.putLong(afterVersion).putLong(afterVersion + 1).putInt(0).putInt(commit.capacity());
    LogEntryProto.Builder entry = LogEntryProto.newBuilder().setTerm(term).setIndex(index);
    entry
        .getStateMachineLogEntryBuilder()
        .setClientId(ClientId.randomId().toByteString())
        .setLogData(ByteString.copyFrom(body.put(commit.flip()).flip()));
    return entry.build();
  }

  /** Each goes over a connection of its own, as after a leader's connection has broken. */
  private CompletableFuture<AppendEntriesReplyProto> append(
      String leader, long term, LogEntryProto previous, long commit, LogEntryProto... entries) {
    AppendEntriesRequestProto.Builder request =
        AppendEntriesRequestProto.newBuilder()
            .setLeaderTerm(term)
            .setLeaderCommit(commit)
            .setInitializing(true) // Keeps the replica from standing for election.
            .addAllEntries(List.of(entries));
    request
        .getServerRequestBuilder()
        .setRequestorId(idOf(leader))
        .setReplyId(idOf("c"))
        .getRaftGroupIdBuilder()
        .setId(RaftGroupId.valueOf(GROUP).toByteString());
    if (previous != null) {
      request.getPreviousLogBuilder().setTerm(previous.getTerm()).setIndex(previous.getIndex());
    }
    ManagedChannel channel =
        NettyChannelBuilder.forTarget(group.member("c").address().toString())
            .usePlaintext()
            .build();
    Reply reply = new Reply();
    RaftServerProtocolServiceGrpc.newStub(channel).appendEntries(reply).onNext(request.build());
    return reply.whenComplete((answer, failure) -> channel.shutdownNow());
  }

  private ByteString idOf(String name) {
    return ByteString.copyFromUtf8(group.member(name).toString());
  }

  private static final class Reply extends CompletableFuture<AppendEntriesReplyProto>
      implements StreamObserver<AppendEntriesReplyProto> {
    @Override
    public void onNext(AppendEntriesReplyProto reply) {
      complete(reply);
    }

    @Override
    public void onError(Throwable failure) {
      completeExceptionally(failure);
    }

    @Override
    public void onCompleted() {
      onError(new IllegalStateException("no reply"));
    }
  }
}
