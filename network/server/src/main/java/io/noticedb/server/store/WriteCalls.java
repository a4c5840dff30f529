package io.noticedb.server.store;

import io.noticedb.api.Condition;
import io.noticedb.api.Mutation;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.ServedCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.ServerAccess;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Futures;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Runs writes and commits: brief ones on the caller's thread, and the rest on workers. */
record WriteCalls(
    ServerAccess tc,
    Transactions transactions,
    WorkerPools pools,
    ReadBarrier barrier,
    Latencies latencies,
    CommitAttempts attempts) {

  void write(Writes writes, ServedCall call, Runnable reply) {
    ServedTransaction served = transactions.require(writes.transactionId());
    if (writes.hasOperands()) {
      served.hasOperands = true;
    }
    Runnable write =
        () -> {
          transactions.buffer(served, writes);
          reply.run();
        };
    if (served.staysInlineWith(writes)) {
      pools.writers().runOrSubmit(served.serial, writes.requestBytes(), call, write);
    } else {
      pools.writers().submit(served.serial, writes.requestBytes(), call, write);
    }
  }

  void commit(ClientCommit request, ServedCall call, LongConsumer reply) {
    long startNanos = latencies.start();
    // Hashing the ids of a large request is work for whichever thread decodes its writes.
    Supplier<CommitNames> names = () -> namesOf(request, call.caller().keyPrefix());
    BiConsumer<Long, @Nullable Throwable> finish =
        (version, failure) -> {
          latencies.finish(startNanos);
          if (failure == null) {
            reply.accept(version);
          } else {
            call.fail(failure);
          }
        };
    boolean hasOperands = request.hasOperands();
    if (request.transactionId().length == 0) {
      Runnable commit =
          () -> Futures.whenDecided(commitOneShot(request, names.get(), call.timeout()), finish);
      if (!hasOperands && request.requestBytes() <= ServedTransaction.INLINE_BYTES) {
        commit.run();
      } else {
        poolFor(hasOperands).submit(new SerialExecutor(), request.requestBytes(), call, commit);
      }
      return;
    }
    TransactionId id = TransactionId.fromBytes(request.transactionId());
    ServedTransaction served = transactions.find(id);
    if (served == null) {
      recall(
          call,
          request,
          wait ->
              reply.accept(transactions.recall(id, names.get(), request.isFirstAttempt(), wait)));
      return;
    }
    Runnable commit =
        () ->
            Futures.whenDecided(
                transactions.commit(served, request, names.get(), call.timeout()), finish);
    boolean fetches = hasOperands || served.hasOperands;
    BooleanSupplier atOnce =
        () -> {
          if (served.local.hasMuchToValidate()) {
            return false;
          }
          commit.run();
          return true;
        };
    if (fetches || !served.staysInlineWith(request) || !served.serial.tryRun(atOnce)) {
      poolFor(fetches).submit(served.serial, request.requestBytes(), call, commit);
    }
  }

  private CompletableFuture<Long> commitOneShot(
      ClientCommit request, CommitNames names, Duration timeout) {
    List<Mutation> mutations = request.mutations();
    List<Condition> conditions = request.conditions();
    if (request.attempt() > 1 && tc.wasJustRestored()) {
      // The old store may have applied an earlier attempt, and no backup holds its id.
      return CompletableFuture.completedFuture(tc.recall(names.ids(), 0, Duration.ZERO));
    }
    Supplier<CompletableFuture<Long>> start =
        () -> tc.commitAsync(mutations, conditions, names, timeout);
    // One without mutations, as any reader may send, must not speak for a writer's attempts.
    return request.attempt() == 0 || names.ids().isEmpty() || mutations.isEmpty()
        ? start.get()
        : attempts.decide(names.ids().get(0), request.attempt() != 1, start);
  }

  /** Callers with different prefixes cannot meet, repeat or settle each other's commit ids. */
  static CommitNames namesOf(ClientCommit commit, byte[] prefix) {
    List<CommitId> ids = new ArrayList<>(2);
    if (commit.transactionId().length > 0) {
      ids.add(CommitId.ofTransaction(commit.transactionId()));
    }
    byte[] chosen = commit.id();
    if (chosen.length > 0) {
      ids.add(CommitId.chosen(prefix, chosen));
    }
    List<byte[]> commits = commit.settledIds();
    List<byte[]> ended = commit.settledTransactionIds();
    List<CommitId> settled = new ArrayList<>(commits.size() + ended.size());
    for (int i = 0; i < commits.size(); i++) {
      settled.add(CommitId.chosen(prefix, commits.get(i)));
    }
    for (int i = 0; i < ended.size(); i++) {
      settled.add(CommitId.ofTransaction(ended.get(i)));
    }
    return new CommitNames(ids, settled);
  }

  /** Only the leader knows that a commit which it lacks will never be made. */
  private void recall(ServedCall call, Writes writes, Consumer<Duration> recall) {
    Runnable submit =
        () ->
            DcWait.submit(
                tc, pools.writers(), new SerialExecutor(), writes.requestBytes(), call, recall);
    barrier.whenConfirmed(() -> call.runOrFail(submit), call::fail);
  }

  private Workers poolFor(boolean hasOperands) {
    return hasOperands ? pools.operands() : pools.writers();
  }
}
