package io.noticedb.it;

import static io.noticedb.it.harness.Stubs.assertStatus;
import static io.noticedb.it.harness.Stubs.commitOf;
import static io.noticedb.it.harness.Stubs.put;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnknownFieldSet;
import io.grpc.Status;
import io.noticedb.api.Limits;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.Condition;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.KeyRange;
import io.noticedb.proto.v1.Mutation;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.proto.v1.WriteResponse;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The gRPC contract as a program in any language meets it. */
class PlainStubTest {
  private static final ByteString NO_ID = ByteString.EMPTY;
  private static Sandbox sandbox;
  private static Stubs stubs;

  @BeforeAll
  static void start(@TempDir Path folder) {
    sandbox = new Sandbox(folder);
    stubs = new Stubs(sandbox.serve().address());
  }

  @AfterAll
  static void stop() {
    sandbox.close();
    stubs.close();
  }

  @Test
  void aScanOfSeventeenMegabytesFitsTheDefaultMessageLimit() {
    Stream<Mutation> large =
        IntStream.range(0, 8).mapToObj(i -> put("big/" + i, Limits.MAX_VALUE_BYTES));
    Stream<Mutation> small = IntStream.range(0, 1000).mapToObj(i -> put("big/1/" + i, 1000));
    stubs.commit(NO_ID, Stream.concat(large, small).toArray(Mutation[]::new));

    AtomicLong read = new AtomicLong();
    KeyRange range = KeyRange.newBuilder().setPrefix(ByteString.copyFromUtf8("big/")).build();
    stubs
        .store
        .scan(ScanRequest.newBuilder().setRange(range).setLimit(-1).build())
        .forEachRemaining(
            reply -> reply.getRecordsList().forEach(r -> read.addAndGet(r.getValue().size())));
    assertThat(read).hasValue(8L * Limits.MAX_VALUE_BYTES + 1000 * 1000);
  }

  @Test
  void anOversizedWriteIsToldByHowMuchAndAppliesNothing() {
    Mutation innocent = put("innocent", 1);
    assertTooLarge("KEY_TOO_LARGE", 2, innocent, put("k".repeat(Limits.MAX_KEY_BYTES + 2), 0));
    assertTooLarge("VALUE_TOO_LARGE", 3 << 20, innocent, put("k", 5 << 20));
    Stream<Mutation> full =
        IntStream.range(10, 42).mapToObj(i -> put("" + i, Limits.MAX_VALUE_BYTES - 2));
    assertTooLarge(
        "TRANSACTION_TOO_LARGE",
        9,
        Stream.concat(Stream.of(innocent), full).toArray(Mutation[]::new));
    assertThat(stubs.get(NO_ID, "innocent").hasRecord()).isFalse();
  }

  private static void assertTooLarge(String reason, int excess, Mutation... mutations) {
    assertThat(
            assertStatus(
                Status.Code.INVALID_ARGUMENT, reason, () -> stubs.commit(NO_ID, mutations)))
        .contains(" " + excess + " over");
  }

  @Test
  void aWriteWithAnUnknownFieldIsRefusedWhole() {
    UnknownFieldSet future =
        UnknownFieldSet.newBuilder()
            .addField(99, UnknownFieldSet.Field.newBuilder().addVarint(1).build())
            .build();
    Mutation plain = put("unbuilt", 1);
    ByteString id = stubs.begin();
    for (Mutation.Builder later :
        List.of(
            Mutation.newBuilder().setPut(plain.getPut().toBuilder().setUnknownFields(future)),
            Mutation.newBuilder().setDeleteRange(KeyRange.newBuilder().setUnknownFields(future)),
            Mutation.newBuilder().setAdd(Mutation.Add.newBuilder().setUnknownFields(future)),
            Mutation.newBuilder().setUnknownFields(future))) {
      var write =
          WriteRequest.newBuilder().setTransactionId(id).addMutations(plain).addMutations(later);
      assertUnimplemented(() -> stubs.store.write(write.build()));
      assertUnimplemented(() -> stubs.commit(NO_ID, plain, later.build()));
    }
    for (CommitRequest.Builder later :
        List.of(
            commitOf(id, plain).toBuilder()
                .addConditions(Condition.newBuilder().setUnknownFields(future)),
            commitOf(id, plain).toBuilder().setUnknownFields(future))) {
      assertUnimplemented(() -> stubs.store.commit(later.build()));
    }

    stubs.commit(id);
    assertThat(stubs.get(NO_ID, "unbuilt").hasRecord()).isFalse();
  }

  private static void assertUnimplemented(Runnable call) {
    assertStatus(Status.Code.UNIMPLEMENTED, "UNIMPLEMENTED", call);
  }

  @Test
  void anIdThatWasNeverIssuedIsAbortedInEveryCall() {
    ByteString id = ByteString.copyFromUtf8("made up");
    List.<Runnable>of(
            () -> stubs.get(id, "k"),
            () -> stubs.store.scan(ScanRequest.newBuilder().setTransactionId(id).build()).next(),
            () -> stubs.store.write(WriteRequest.newBuilder().setTransactionId(id).build()),
            () -> stubs.commit(id, put("k", 1)),
            () -> stubs.store.rollback(RollbackRequest.newBuilder().setTransactionId(id).build()))
        .forEach(call -> assertStatus(Status.Code.ABORTED, "TRANSACTION_UNKNOWN", call));
  }

  @Test
  void aMalformedRequestSaysWhatItLacks() {
    List.<Runnable>of(
            () -> stubs.commit(NO_ID, Mutation.getDefaultInstance()),
            () ->
                stubs.store.commit(
                    CommitRequest.newBuilder()
                        .addConditions(Condition.getDefaultInstance())
                        .build()),
            () ->
                stubs.store.commit(
                    CommitRequest.newBuilder()
                        .setCommitId(ByteString.copyFrom(new byte[257]))
                        .build()),
            () ->
                stubs.store.commit(
                    CommitRequest.newBuilder()
                        .addAllSettledCommitIds(
                            Collections.nCopies(65, ByteString.copyFromUtf8("id")))
                        .build()),
            () -> stubs.store.write(WriteRequest.getDefaultInstance()))
        .forEach(call -> assertStatus(Status.Code.INVALID_ARGUMENT, "MALFORMED_REQUEST", call));
  }

  @Test
  void aLargeCommitIsWatchedAndReadInPartsThatFit() {
    ByteString prefix = ByteString.copyFromUtf8("parts/");
    var watch =
        stubs.store.watch(
            WatchRequest.newBuilder().setRange(KeyRange.newBuilder().setPrefix(prefix)).build());
    assertThat(watch.next().getChangesList()).isEmpty();
    List<String> keys = List.of("parts/1", "parts/2", "parts/3");
    long version =
        stubs.commit(
            NO_ID,
            keys.stream().map(key -> put(key, Limits.MAX_VALUE_BYTES)).toArray(Mutation[]::new));

    assertThat(List.of(watch.next(), watch.next(), watch.next()))
        .allMatch(part -> part.getVersion() == version && part.getChangesCount() == 1)
        .map(WatchResponse::getContinued)
        .containsExactly(true, true, false);
    GetAllRequest.Builder getAll = GetAllRequest.newBuilder();
    keys.forEach(key -> getAll.addKeys(ByteString.copyFromUtf8(key)));
    assertThat(stubs.store.getAll(getAll.build()))
        .toIterable()
        .flatMap(GetAllResponse::getResultsList)
        .map(result -> result.getRecord().getKey().toStringUtf8())
        .isEqualTo(keys);
  }

  @Test
  void aRepeatOfACommitThatLeftNothingInTheLogGetsTheSameAnswer() {
    ByteString idle = stubs.begin();
    long version = stubs.commit(idle);
    Condition unmet = Condition.newBuilder().setExists(true).build();
    CommitRequest failing =
        commitOf(stubs.begin(), put("k", 1)).toBuilder().addConditions(unmet).build();
    for (int i = 0; i < 2; i++) {
      assertStatus(
          Status.Code.FAILED_PRECONDITION, "CONDITION_FAILED", () -> stubs.store.commit(failing));
      assertThat(stubs.commit(idle)).isEqualTo(version);
    }
  }

  @Test
  void aCommitAfterARollbackIsAborted() {
    ByteString id = stubs.begin();
    stubs.store.rollback(RollbackRequest.newBuilder().setTransactionId(id).build());
    assertStatus(Status.Code.ABORTED, "TRANSACTION_UNKNOWN", () -> stubs.commit(id, put("k", 1)));
  }

  @Test
  void repeatedAndConcurrentCommitsAllGetTheOneVersion() throws Exception {
    var async = StoreGrpc.newFutureStub(stubs.channel);
    for (int round = 0; round < 50; round++) {
      CommitRequest commit = commitOf(stubs.begin(), put("once", round));
      var replies = Stream.generate(() -> async.commit(commit)).limit(8).toList();
      long version = stubs.store.commit(commit).getVersion();
      for (Future<CommitResponse> reply : replies) {
        assertThat(reply.get().getVersion()).isEqualTo(version);
      }
      assertThat(stubs.store.commit(commit).getVersion()).isEqualTo(version);
      assertThat(stubs.get(NO_ID, "once").getRecord().getVersion()).isEqualTo(version);
    }
  }

  @Test
  void concurrentWritesToOneTransactionAllCount() throws Exception {
    var async = StoreGrpc.newFutureStub(stubs.channel);
    ByteString id = stubs.begin();
    List<Future<WriteResponse>> replies = new ArrayList<>();
    for (int i = 0; i < 500; i++) {
      replies.add(
          async.write(
              WriteRequest.newBuilder()
                  .setTransactionId(id)
                  .addMutations(put("many/" + i, 1))
                  .build()));
    }
    for (Future<WriteResponse> reply : replies) {
      reply.get();
    }
    stubs.commit(id);
    assertThat(IntStream.range(0, 500)).allMatch(i -> stubs.get(NO_ID, "many/" + i).hasRecord());
  }
}
