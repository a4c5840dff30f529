package io.noticedb.server.store;

import io.noticedb.proto.Conditions;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.proto.v1.WriteResponse;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.UnaryCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Futures;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Serves Write and Commit. Each method starts on a transport thread, and must not block it. */
final class WriteCalls {
  private final TransactionComponent tc;
  private final Transactions transactions;
  private final Pools pools;
  private final ReadBarrier standing;
  private final Latencies latencies;
  private final Attempts attempts = new Attempts();

  WriteCalls(
      TransactionComponent tc,
      Transactions transactions,
      Pools pools,
      ReadBarrier standing,
      Latencies latencies) {
    this.standing = standing;
    this.tc = tc;
    this.transactions = transactions;
    this.pools = pools;
    this.latencies = latencies;
  }

  void write(WriteRequest request, UnaryCall<WriteResponse> call) {
    standing.checkLeads();
    ServedTransaction served = transactions.require(request.getTransactionId());
    if (hasOperands(request.getMutationsList(), request.getConditionsCount())) {
      served.hasOperands = true;
    }
    Runnable write =
        () -> {
          transactions.buffer(
              served, Mutations.decode(request), Conditions.decode(request.getConditionsList()));
          call.reply(WriteResponse.getDefaultInstance());
        };
    if (served.staysBriefWith(request)) {
      pools.writers().runOrSubmit(served.lane, request, call, write);
    } else {
      pools.writers().submit(served.lane, request, call, write);
    }
  }

  void commit(CommitRequest request, UnaryCall<CommitResponse> call) {
    standing.checkLeads();
    long startNanos = latencies.start();
    boolean hasOperands = hasOperands(request.getMutationsList(), request.getConditionsCount());
    if (request.getTransactionId().isEmpty()) {
      Runnable commit = () -> replyWhenDone(call, startNanos, commitOneShot(request, call));
      if (!hasOperands && request.getSerializedSize() <= ServedTransaction.BRIEF_BYTES) {
        commit.run();
      } else {
        poolFor(hasOperands).submit(new SerialExecutor(), request, call, commit);
      }
      return;
    }
    TransactionId id = TransactionId.decode(request.getTransactionId());
    ServedTransaction served = transactions.find(id);
    if (served == null) {
      recall(id, request, call);
      return;
    }
    Runnable commit =
        () ->
            replyWhenDone(
                call,
                startNanos,
                transactions.commit(served, decode(request, call), call.timeout()));
    boolean fetches = hasOperands || served.hasOperands;
    BooleanSupplier atOnce =
        () -> {
          if (served.local.hasMuchToValidate()) {
            return false;
          }
          commit.run();
          return true;
        };
    if (fetches || !served.staysBriefWith(request) || !served.lane.tryRun(atOnce)) {
      poolFor(fetches).submit(served.lane, request, call, commit);
    }
  }

  private CompletableFuture<Long> commitOneShot(CommitRequest request, UnaryCall<?> call) {
    Duration timeout = call.timeout();
    DecodedCommit commit = decode(request, call);
    if (request.getAttempt() > 1 && tc.lineage().wasJustRestored()) {
      // The old store may have applied an earlier attempt, and no backup holds its id.
      return CompletableFuture.completedFuture(tc.recall(commit.names().ids(), 0, Duration.ZERO));
    }
    Supplier<CompletableFuture<Long>> start =
        () -> tc.commitAsync(commit.mutations(), commit.conditions(), commit.names(), timeout);
    // One without mutations, as any reader may send, must not speak for a writer's attempts.
    return request.getAttempt() == 0
            || request.getCommitId().isEmpty()
            || commit.mutations().isEmpty()
        ? start.get()
        : attempts.decide(commit.names().ids().get(0), request.getAttempt() != 1, start);
  }

  private void recall(TransactionId id, CommitRequest request, UnaryCall<CommitResponse> call) {
    Consumer<Duration> recall =
        wait -> {
          CommitNames names = decode(request, call).names();
          reply(call, transactions.recall(id, names, request.getFirstAttempt(), wait));
        };
    // Only the leader knows that a commit which it lacks will never be made.
    standing.whenConfirmed(
        () -> {
          try {
            PatientCall.submit(tc, pools.writers(), new SerialExecutor(), request, call, recall);
          } catch (RuntimeException e) {
            call.fail(e);
          }
        },
        call::fail);
  }

  private static DecodedCommit decode(CommitRequest request, UnaryCall<?> call) {
    return DecodedCommit.of(request, call.caller().prefix());
  }

  private Workers poolFor(boolean hasOperands) {
    return hasOperands ? pools.operands() : pools.writers();
  }

  private static boolean hasOperands(
      List<io.noticedb.proto.v1.Mutation> mutations, int conditions) {
    for (int i = 0; i < mutations.size(); i++) {
      if (mutations.get(i).hasAdd()) {
        return true;
      }
    }
    return conditions > 0;
  }

  private void replyWhenDone(
      UnaryCall<CommitResponse> call, long startNanos, CompletableFuture<Long> commit) {
    Futures.whenDecided(
        commit,
        (version, failure) -> {
          latencies.finish(startNanos);
          if (failure == null) {
            reply(call, version);
          } else {
            call.fail(failure);
          }
        });
  }

  private static void reply(UnaryCall<CommitResponse> call, long version) {
    call.reply(CommitResponse.newBuilder().setVersion(version).build());
  }
}
